package dev.caryatid.sdk.rest;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.net.URLEncoder;
import java.util.List;
import java.util.Map;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class RestMessagesTest {
  @Test
  void anySegmentIsOneWordAndComesBackAsItsParameter() {
    List<String> pieces =
        List.of(".", "*", "#", "%", "%2E", "/", "+", " ", "\n", "é", "😀", "a", "_request");
    Route route = Route.parse("my.api", "GET /users/{id}/posts");
    Random random = new Random(1);
    for (int i = 0; i < 2000; i++) {
      StringBuilder built = new StringBuilder();
      random
          .ints(1 + random.nextInt(4), 0, pieces.size())
          .forEach(n -> built.append(pieces.get(n)));
      String id = built.toString();
      if (id.equals(".") || id.equals("..")) {
        continue;
      }
      String sent = URLEncoder.encode(id, UTF_8).replace("+", "%20");
      RestRequest request = RestRequest.of("GET", "/users/" + sent + "/posts");
      String topic = request.topic("my.api");

      assertThat(topic).matches("my\\.api\\.get\\.users\\.[^.*#\\p{Cc}]+\\.posts");
      assertThat(request.pathElements()).containsExactly("users", id, "posts");
      assertThat(route.bind(topic, request).pathParameter("id")).isEqualTo(id);
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "/users",
        "get /users",
        "GET users",
        "GET /a?b",
        "GET /a//b",
        "GET /{id}.json",
        "GET /*",
        "GET /{a}/{a}",
        "GET /{a...}/b",
        "GET /100%"
      })
  void aMalformedRouteIsRefusedByName(String route) {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> Route.parse("rest", route))
        .withMessageContaining(route);
  }

  @Test
  void anUnknownParameterNamesTheKnownOnes() {
    RestRequest request =
        Route.parse("rest", "GET /{id}").bind("rest.get.7", RestRequest.of("GET", "/7"));
    assertThatIllegalArgumentException()
        .isThrownBy(() -> request.pathParameter("name"))
        .withMessageContainingAll("{name}", "[id]");
  }

  @Test
  void messagesCannotBeChanged() {
    byte[] bytes = {1, 2};
    RestRequest request = RestRequest.of("PUT", "/a?q=1", Map.of("X", "1").entrySet(), bytes);
    RestResponse response = RestResponse.of(200, bytes, "image/png");
    bytes[0] = 9;
    request.bodyBytes()[1] = 9;
    response.bodyBytes()[1] = 9;

    assertThat(request.bodyBytes()).containsExactly(1, 2);
    assertThat(response.bodyBytes()).containsExactly(1, 2);
    assertThat(response.withHeader("A", "b").header("a")).contains("b");
    assertThat(response.headers()).isEmpty();
    for (List<String> list :
        List.of(request.pathElements(), request.queryParameters("q"), request.headers().get("x"))) {
      assertThatThrownBy(list::clear).isInstanceOf(UnsupportedOperationException.class);
    }
  }

  @Test
  void toStringShowsNoCredentials() {
    RestRequest request =
        RestRequest.of(
            "POST",
            "/login?token=secret",
            Map.of("Authorization", "secret").entrySet(),
            "secret".getBytes(UTF_8));
    assertThat(request).hasToString("RestRequest[POST /login, 6 bytes]");
    assertThat(RestResponse.json(200, "\"secret\"").withHeader("Set-Cookie", "secret"))
        .hasToString("RestResponse[200, application/json, 8 bytes]");
  }

  @Test
  void aCharsetInsideAnotherParameterIsNotTheCharset() {
    String type = "text/plain; note=\"a; charset=nonsense\"; CHARSET=\"iso-8859-1\"";
    assertThat(RestResponse.of(200, "é", type).bodyBytes()).containsExactly(0xE9);
  }

  @Test
  void textThatItsCharsetCannotHoldIsRefused() {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> RestResponse.of(200, "€", "text/plain; charset=us-ascii"))
        .withMessageContaining("US-ASCII");
  }

  @Test
  void aContentTypeHeaderReplacesTheContentType() {
    RestResponse page = RestResponse.text(200, "<p>").withHeader("content-TYPE", "text/html");
    assertThat(page).isEqualTo(RestResponse.of(200, "<p>", "text/html"));
  }
}

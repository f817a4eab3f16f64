package dev.caryatid.rest;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.caryatid.process.codec.Codec;
import dev.caryatid.process.spi.Dialect;
import dev.caryatid.sdk.MessageFormatException;
import dev.caryatid.sdk.Variant;
import dev.caryatid.sdk.rest.RestRequest;
import dev.caryatid.sdk.rest.RestResponse;
import dev.caryatid.sdk.rest.RestRoutes;
import java.io.IOException;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import tools.jackson.databind.JsonNode;

class WireTest {
  @Variant("RESTRequest")
  record OldRequest(String method, String path, String body) {}

  @Variant("RESTResponse")
  record OldResponse(int code, String body) {}

  private final Codec codec = new Codec(Dialect.V0_1, 16 << 20);

  private static RestRequest post(byte[] body, String type) {
    return RestRequest.of("POST", "/", Map.of("Content-Type", type).entrySet(), body);
  }

  private void assertJson(Object message, String json) {
    assertThat(codec.decode(codec.encode(message), JsonNode.class))
        .isEqualTo(codec.fromJson(json.replace('\'', '"'), JsonNode.class));
  }

  private <T> T read(String json, Class<T> type) {
    return codec.fromJson(json.replace('\'', '"'), type);
  }

  @Test
  void aPlainMessageHasExactlyRustsFields() {
    assertJson(
        RestRequest.of("GET", "/"),
        "{'RESTRequest': {'method': 'GET', 'path': '/', 'path_elements': [], 'body': '',"
            + " 'query_parameters': {}}}");
    assertThat(HexFormat.of().formatHex(codec.encode(RestResponse.of(200, "hi", "a/b"))))
        .isEqualTo(
            "a16c52455354526573706f6e7365a364636f646518c864626f6479626869"
                + "6c636f6e74656e745f7479706563612f62");
  }

  @Test
  void whatRustLacksGoesInExtraFields() {
    assertJson(
        RestRequest.of("PUT", "/a%20b?x=1&x=2&Y-y=3", Map.of("A", "b").entrySet(), new byte[] {-1}),
        "{'RESTRequest': {'method': 'PUT', 'path': '/a%20b', 'path_elements': ['a b'], 'body': '',"
            + " 'query_parameters': {'x': '2', 'Y-y': '3'}, 'headers': {'a': ['b']},"
            + " 'repeated_parameters': {'x': ['1', '2']}, 'body_base64': '/w=='}}");
    assertJson(
        RestResponse.of(200, new byte[] {-1}, "a/b").withHeader("A", "b"),
        "{'RESTResponse': {'code': 200, 'body': '', 'content_type': 'a/b',"
            + " 'headers': {'a': ['b']}, 'body_base64': '/w=='}}");
  }

  @Test
  void textIsSentOnceWhateverItsCharset() {
    for (RestRequest request :
        List.of(
            post("café".getBytes(UTF_8), "application/octet-stream"),
            post("café".getBytes(ISO_8859_1), "text/plain; charset=latin1"))) {
      assertThat(codec.toJson(request)).contains("café").doesNotContain("base64");
    }
  }

  @Test
  void everyMessageComesBackTheSame() {
    byte[] largest = new byte[8 << 20];
    new Random(1).nextBytes(largest);
    for (Object message :
        List.of(
            RestRequest.of("GET", "/a.b/c?x=1&y&x=2"),
            post(largest, "image/png"),
            post("café".getBytes(ISO_8859_1), "text/plain; charset=latin1"),
            post("\uFEFFcafé".getBytes(UTF_16LE), "text/plain; charset=utf-16"),
            post(new byte[0], "text/plain; charset=runes"),
            RestResponse.empty(204).withHeader("A", "1").withHeader("a", "2"),
            RestResponse.of(200, "café", "text/html; charset=latin1"),
            RestResponse.of(200, largest, "image/png"))) {
      assertThat((Object) codec.decode(codec.encode(message), message.getClass()))
          .isEqualTo(message);
    }
  }

  @Test
  void currentRustsMessagesAreRead() {
    assertThat(
            read(
                "{'RESTRequest': {'method': 'GET', 'path': '/a', 'path_elements': ['a'],"
                    + " 'body': '', 'query_parameters': {'x': '1'}}}",
                RestRequest.class))
        .isEqualTo(RestRequest.of("GET", "/a?x=1"));
    assertThat(
            read(
                "{'RESTResponse': {'code': 200, 'body': '1', 'content_type': 'application/json'}}",
                RestResponse.class))
        .isEqualTo(RestResponse.json(200, "1"));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "'body': ''",
        "'code': 200",
        "'code': 0, 'body': ''",
        "'code': 200, 'body': '', 'content_type': 'a\\r\\nb: c'",
        "'code': 200, 'body': '', 'headers': {'a': ['b\\nc']}",
        "'code': 200, 'body': '', 'headers': {'a b': ['c']}",
        "'code': 200, 'body': '', 'headers': {'a': null}",
        "'code': 200, 'body': '', 'body_base64': '!'"
      })
  void aResponseThatHttpCannotCarryIsRefused(String fields) {
    assertThatThrownBy(() -> read("{'RESTResponse': {" + fields + "}}", RestResponse.class))
        .isInstanceOf(MessageFormatException.class);
  }

  @Test
  void oldRustsShapesWorkOnEitherSideOfTheBus() throws IOException {
    try (Running server = new Running()) {
      var bus = server.process.bus();
      bus.handle("rest.post.old", OldRequest.class, (t, old) -> new OldResponse(201, old.body()));
      Client.Reply reply = server.post("/old", "café".getBytes(UTF_8), "text/plain");
      assertThat(reply.code()).isEqualTo(201);
      assertThat(reply.text()).isEqualTo("café");
      assertThat(reply.header("content-type")).containsExactly("text/plain; charset=utf-8");

      RestRoutes.on(bus, "v1.api")
          .handle(
              "GET /users/{id}",
              r -> RestResponse.text(200, r.pathParameter("id") + r.pathElements()));
      OldRequest asked = new OldRequest("GET", "/users/a%20b", "");
      assertThat(bus.request("v1.api.get.users.a%20b", asked, OldResponse.class))
          .isEqualTo(new OldResponse(200, "a b[users, a b]"));
    }
  }
}

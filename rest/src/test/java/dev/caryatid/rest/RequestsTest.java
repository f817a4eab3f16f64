package dev.caryatid.rest;

import static dev.caryatid.sdk.rest.RestResponse.text;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.caryatid.sdk.RejectedException;
import dev.caryatid.sdk.rest.RestRequest;
import dev.caryatid.sdk.rest.RestResponse;
import dev.caryatid.sdk.rest.RestRoutes;
import java.io.IOException;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class RequestsTest {
  private static Running server;

  @BeforeAll
  static void start() {
    server =
        new Running()
            .route("GET /hello", request -> text(200, "Hello, world!"))
            .route("POST /text", request -> text(200, request.body()))
            .route("POST /bytes", request -> RestResponse.of(200, request.bodyBytes(), "image/png"))
            .route("GET /code/{n}", r -> text(Integer.parseInt(r.pathParameter("n")), "body"));
    server.process.bus().handle("rest.put.#", RestRequest.class, (topic, r) -> text(200, topic));
  }

  @AfterAll
  static void stop() throws IOException {
    server.close();
  }

  @Test
  void aModuleAnswersOverTheBus() throws IOException {
    Client.Reply reply = server.ask("GET /hello");
    assertThat(reply.code()).isEqualTo(200);
    assertThat(reply.text()).isEqualTo("Hello, world!");
    assertThat(reply.header("content-type")).containsExactly("text/plain; charset=utf-8");
    assertThat(reply.header("date")).singleElement().asString().endsWith("GMT");
    assertThat(server.uri.toString()).matches("http://127\\.0\\.0\\.1:[1-9]\\d*");
  }

  @ParameterizedTest
  @CsvSource({
    "/, rest.put",
    "/foo/bar, rest.put.foo.bar",
    "/foo/bar/?a=b, rest.put.foo.bar",
    "/foo.bar, rest.put.foo%2Ebar",
    "/foo%2ebar, rest.put.foo%2Ebar",
    "/foo%252Ebar, rest.put.foo%252Ebar",
    "/foo%2Fbar, rest.put.foo/bar",
    "/*/%23, rest.put.%2A.%23",
    "/a+b%0A, rest.put.a+b%0A",
    "/caf%C3%A9, rest.put.café",
    "/café/à/Å, rest.put.café.à.Å",
    "/a/_request, rest.put.a.%5Frequest",
    "/a/_response, rest.put.a.%5Fresponse",
    "/a/0123456789abcdef, rest.put.a.0123456789abcdef",
    "/a/0123456789abcdef/response, rest.put.a.0123456789abcdef.response",
    "http://test/foo?x, rest.put.foo",
    "http://test, rest.put"
  })
  void eachSegmentIsOneWord(String target, String topic) throws IOException {
    assertThat(server.ask("PUT " + target).text()).isEqualTo(topic);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "/%",
        "/%4",
        "/%zz",
        "/%-1",
        "/%FF",
        "/%C0%AF",
        "/a?b=%",
        "/a//b",
        "//",
        "/a/./b",
        "/a/..",
        "/%2e%2E/a",
        "/a#b",
        "a",
        "*",
        "/a b"
      })
  void aMalformedTargetIs400(String target) throws IOException {
    assertThat(server.ask("PUT " + target).code()).isEqualTo(400);
  }

  @Test
  void malformedHttpIs400AndEndsTheConnection() throws IOException {
    String post = "POST /text HTTP/1.1\r\nHost: a\r\n";
    for (String request :
        List.of(
            "nonsense\r\n\r\n",
            "GET /hello HTTP/1.1\r\n\r\n",
            "GET /hello HTTP/1.1\r\nHost: a\r\nHost: b\r\n\r\n",
            post + "Bad Name: x\r\n\r\n",
            post + "Content-Length: -1\r\n\r\n",
            post + "Content-Length: 1\r\nContent-Length: 2\r\n\r\nab",
            post + "Content-Length: 5\r\nTransfer-Encoding: chunked\r\n\r\n0\r\n\r\n",
            post + "Transfer-Encoding: chunked\r\n\r\nzz\r\n")) {
      Client client = server.connect().send(request);
      assertThat(client.read().code()).as(request).isEqualTo(400);
      assertThat(client.isHungUp()).as(request).isTrue();
    }
  }

  @ParameterizedTest
  @CsvSource({
    "get /hello, 501",
    "GET.HELLO /, 501",
    "* /hello, 501",
    "CONNECT test:1, 501",
    "M-SEARCH /hello, 405",
    "OPTIONS *, 204",
    "GET /nobody, 405"
  })
  void anOddMethodReachesNoOtherHandler(String line, int code) throws IOException {
    assertThat(server.ask(line).code()).isEqualTo(code);
  }

  @Test
  void whatIsTooLongIs414Or431() throws IOException {
    assertThat(server.ask("PUT /" + "a".repeat(210)).code()).isEqualTo(200);
    assertThat(server.ask("PUT /" + "a".repeat(250)).code()).isEqualTo(414);
    assertThat(server.ask("PUT /?" + "a".repeat(17_000)).code()).isEqualTo(414);
    assertThat(server.ask("PUT /", "X: " + "a".repeat(15_000)).code()).isEqualTo(200);
    assertThat(server.ask("PUT /", "X: " + "a".repeat(17_000)).code()).isEqualTo(431);
  }

  @Test
  void headFallsBackToGetAndSendsNoBody() throws IOException {
    Client client = server.connect();
    Client.Reply head = client.head("HEAD /hello").readHead();
    assertThat(head.code()).isEqualTo(200);
    assertThat(head.header("content-length")).containsExactly("13");
    assertThat(client.head("HEAD /nobody").readHead().code()).isEqualTo(405);

    server.route("HEAD /code/200", request -> RestResponse.empty(202));
    assertThat(client.head("HEAD /code/200").readHead().code()).isEqualTo(202);
  }

  @Test
  void theQueryAndHeadersAreDecodedWithTheirRepeats() throws IOException {
    server.route(
        "GET /show",
        r ->
            text(
                200,
                r.queryParameters() + " " + r.queryParameters("a") + " " + r.headers().get("x-a")));
    assertThat(server.ask("GET /show?a=1&b=x+y%26%3D;z&a=é&&c", "X-A: 1", "x-a: 2").text())
        .isEqualTo("{a=é, b=x y&=;z, c=} [1, é] [1, 2]");
  }

  @Test
  void routesReadParametersByNameUnderAnyPrefix() throws IOException {
    try (Running other = new Running("topic = 'my.api'")) {
      RestRoutes routes = RestRoutes.on(other.process.bus(), "my.api");
      routes.handle("GET /users/{id}", request -> text(200, request.pathParameter("id")));
      routes.handle("GET /users/me.json", request -> text(200, "mine"));
      routes.handle("* /files/{path...}", request -> text(200, request.pathParameter("path")));

      assertThat(other.ask("GET /users/a.b%20c").text()).isEqualTo("a.b c");
      assertThat(other.ask("GET /users/me.json").text()).isEqualTo("mine");
      assertThat(other.ask("GET /users/me/json").code()).isEqualTo(404);
      assertThat(other.ask("DELETE /files/a/b.txt").text()).isEqualTo("a/b.txt");
      assertThat(other.ask("GET /files").text()).isEmpty();
    }
  }

  @Test
  void aBinaryBodyOfTheLargestSizeSurvives() throws IOException {
    byte[] body = new byte[8 << 20];
    new Random(1).nextBytes(body);
    assertThat(server.post("/bytes", body, "image/png").bytes()).isEqualTo(body);
    assertThat(server.post("/bytes", new byte[body.length + 1], "image/png").code()).isEqualTo(413);
  }

  @Test
  void aDeclaredCharsetIsHonoured() throws IOException {
    byte[] latin = "café".getBytes(ISO_8859_1);
    assertThat(server.post("/text", latin, "text/plain; charset=ISO-8859-1").text())
        .isEqualTo("café");
    assertThat(server.post("/text", "café".getBytes(UTF_8), "text/plain").text()).isEqualTo("café");
    assertThat(server.post("/text", latin, "text/plain; charset=utf-8").code()).isEqualTo(400);
    assertThat(server.post("/text", latin, "text/plain; charset=runes").code()).isEqualTo(415);
    assertThat(server.post("/text", latin, "text/plain; charset=<>").code()).isEqualTo(415);
  }

  @Test
  void aClientThatExpectsContinueIsToldToGoOnOrNot() throws IOException {
    Client client =
        server.connect().head("POST /text", "Expect: 100-continue", "Content-Length: 2");
    assertThat(client.read().code()).isEqualTo(100);
    assertThat(client.send("ok").read().text()).isEqualTo("ok");
    assertThat(
            server.ask("POST /text", "Expect: 100-continue", "Content-Length: 9999999999").code())
        .isEqualTo(413);
    assertThat(server.ask("POST /text", "Expect: rain").code()).isEqualTo(417);
  }

  @Test
  void aRefusedBodyIsNotTakenForHeadersSoItsSenderGetsTheRefusal() throws IOException {
    String lines = "\n".repeat(1 << 20);
    Client client = server.connect().head("POST /text", "Content-Length: " + 24 * lines.length());
    for (int i = 0; i < 24; i++) {
      client.send(lines);
    }
    assertThat(client.read().code()).isEqualTo(413);
  }

  @Test
  void pipelinedRequestsAreAnsweredInOrder() throws IOException {
    StringBuilder requests = new StringBuilder();
    for (int i = 0; i < 300; i++) {
      requests
          .append("PUT /" + i + " HTTP/1.1\r\nHost: a\r\n\r\nGET /% HTTP/1.1\r\nHost: a\r\n\r\n")
          .append("POST /text HTTP/1.1\r\nHost: a\r\nTransfer-Encoding: chunked\r\n\r\n")
          .append("1\r\na\r\n2\r\nbc\r\n0\r\n\r\n");
    }
    Client client = server.connect().send(requests.toString());
    for (int i = 0; i < 300; i++) {
      assertThat(client.read().text()).isEqualTo("rest.put." + i);
      assertThat(client.read().code()).isEqualTo(400);
      assertThat(client.read().text()).isEqualTo("abc");
    }
  }

  @Test
  void anHttp10ClientIsAnsweredAndHungUpOn() throws IOException {
    Client client = server.connect().send("GET /hello HTTP/1.0\r\n\r\n");
    assertThat(client.read().text()).isEqualTo("Hello, world!");
    assertThat(client.isHungUp()).isTrue();
  }

  @Test
  void aFaultyHandlerIs500WithTheCauseInTheLogAlone() throws IOException {
    server
        .route("GET /split", request -> text(200, "").withHeader("X", "a\r\nSet-Cookie: b"))
        .route("GET /null", request -> null)
        .route(
            "GET /throws",
            request -> {
              throw new IllegalStateException("inner detail");
            });
    server.process.bus().handle("rest.get.wrong", RestRequest.class, (topic, request) -> "text");
    for (String path : List.of("throws", "split", "null", "wrong", "code/101", "code/600")) {
      Client.Reply reply = server.ask("GET /" + path);
      assertThat(reply.code()).as(path).isEqualTo(500);
      assertThat(reply.text()).isEqualTo("Internal server error.\n");
    }
    assertThat(server.log())
        .anyMatch(line -> line.matches("500 for rest.get.throws.*inner detail.*"));
  }

  @ParameterizedTest
  @CsvSource({
    "invalid, 400",
    "unauthenticated, 401",
    "forbidden, 403",
    "not-found, 404",
    "conflict, 409",
    "rate-limited, 429",
    "sold-out, 422"
  })
  void aRejectionIsTheStatusOfItsCode(String code, int status) throws IOException {
    server.route(
        "GET /rejects/" + code,
        request -> {
          throw new RejectedException(code, "not today");
        });
    Client.Reply reply = server.ask("GET /rejects/" + code);
    assertThat(reply.code()).isEqualTo(status);
    assertThat(reply.text())
        .endsWith("%d,\"detail\":\"not today\",\"code\":\"%s\"}".formatted(status, code));
  }

  @Test
  void aHandlerSetsHeadersButNotTheFraming() throws IOException {
    server.route(
        "GET /headers",
        request ->
            text(200, "four")
                .withHeader("Set-Cookie", "a=1")
                .withHeader("Set-Cookie", "b=2")
                .withHeader("Content-Length", "1")
                .withHeader("Transfer-Encoding", "chunked"));
    Client client = server.connect();
    Client.Reply reply = client.head("GET /headers").read();
    assertThat(reply.text()).isEqualTo("four");
    assertThat(reply.header("set-cookie")).containsExactly("a=1", "b=2");
    assertThat(reply.header("transfer-encoding")).isEmpty();
    for (int code : List.of(204, 205, 304)) {
      assertThat(client.head("GET /code/" + code).readHead().code()).isEqualTo(code);
    }
    assertThat(client.head("GET /hello").read().text()).isEqualTo("Hello, world!");
  }
}

package dev.caryatid.rest;

import static dev.caryatid.sdk.rest.RestResponse.text;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.caryatid.sdk.RejectedException;
import dev.caryatid.sdk.rest.RestRoutes;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.Arrays;
import java.util.TreeMap;
import java.util.UUID;
import java.util.zip.GZIPInputStream;
import java.util.zip.GZIPOutputStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What a service needs beside its handlers: filters, ids, 405, gzip and a log. */
class ServiceTest {
  private static byte[] gzip(byte[] plain) throws IOException {
    var packed = new ByteArrayOutputStream();
    try (var out = new GZIPOutputStream(packed)) {
      out.write(plain);
    }
    return packed.toByteArray();
  }

  private static Client.Reply postPacked(Running server, byte[] body) throws IOException {
    return server
        .connect()
        .head("POST /echo", "Content-Encoding: gzip", "Content-Length: " + body.length)
        .send(body)
        .read();
  }

  @Test
  void filtersRunInOrderAndOnlyForTheirOwnRoutes() throws IOException {
    try (var server = new Running()) {
      RestRoutes open = RestRoutes.on(server.process.bus());
      RestRoutes guarded =
          open.filter(
                  (request, next) ->
                      next.handle(
                          request.withHeader(
                              "user",
                              request
                                  .header("key")
                                  .orElseThrow(
                                      () -> new RejectedException("unauthenticated", "who?")))))
              .filter(
                  (request, next) ->
                      next.handle(request)
                          .withHeader("seen", request.header("user").orElseThrow()));
      guarded.handle("GET /mine/{id}", request -> text(200, request.pathParameter("id")));
      open.handle("GET /public", request -> text(200, "ok"));

      assertThat(server.ask("GET /mine/7").code()).isEqualTo(401);
      Client.Reply reply = server.ask("GET /mine/7", "key: ada", "user: root");
      assertThat(reply.text()).isEqualTo("7");
      assertThat(reply.header("seen")).containsExactly("ada");
      assertThat(server.ask("GET /public").code()).isEqualTo(200);
    }
  }

  @Test
  void onlyTheRequestIdAndNamedHeadersReachTheBus() throws IOException {
    try (var server = new Running("forward-headers = ['X-Tenant']", "access-log = true")) {
      server.route(
          "GET /headers",
          request -> text(200, new TreeMap<>(server.process.bus().headers()).toString()));

      Client.Reply given =
          server.ask("GET /headers?key=hush", "X-Request-Id: abc", "x-tenant: acme", "Cookie: c");
      Client.Reply made = server.ask("GET /headers", "X-Request-Id: two words");

      assertThat(given.text()).isEqualTo("{x-request-id=abc, x-tenant=acme}");
      assertThat(given.header("x-request-id")).containsExactly("abc");
      assertThat(made.text())
          .isEqualTo(
              "{x-request-id=" + UUID.fromString(made.header("x-request-id").getFirst()) + "}");
      assertThat(server.ask("GET /nobody").header("x-request-id")).hasSize(1);
      assertThat(server.ask("GET /headers", "x-tenant: " + "a".repeat(5000)).code()).isEqualTo(431);
      await()
          .until(
              () ->
                  server.log().stream()
                      .anyMatch(
                          line -> line.matches("127.0.0.1 GET /headers 200 33 bytes \\d+ ms abc")));
    }
  }

  @Test
  void aKnownPathWithTheWrongMethodIs405() throws IOException {
    try (var server = new Running()) {
      server
          .route("GET /a/{id}", request -> text(200, ""))
          .route("DELETE /a/{id}", request -> text(200, ""));

      Client.Reply reply = server.ask("PUT /a/7");

      assertThat(reply.code()).isEqualTo(405);
      assertThat(reply.header("allow")).containsExactly("GET, HEAD, DELETE");
      assertThat(server.ask("PUT /a").code()).isEqualTo(404);
    }
  }

  @Test
  void gzipGoesBothWaysAndIsLimitedOnceInflated() throws IOException {
    try (var server = new Running("max-body-size = 100000")) {
      server.route(
          "POST /echo",
          request -> text(200, request.header("content-encoding").orElse(request.body())));
      server.route("GET /text", request -> text(200, "x".repeat(100_000)));
      byte[] most = "x".repeat(100_000).getBytes(UTF_8);

      assertThat(postPacked(server, gzip(most)).bytes()).isEqualTo(most);
      assertThat(postPacked(server, gzip(new byte[100_001])).code()).isEqualTo(413);
      assertThat(postPacked(server, Arrays.copyOf(gzip(most), 50)).code()).isEqualTo(400);

      Client.Reply packed = server.ask("GET /text", "Accept-Encoding: br, gzip;q=0.5");
      assertThat(packed.header("vary")).containsExactly("accept-encoding");
      assertThat(new GZIPInputStream(new ByteArrayInputStream(packed.bytes())).readAllBytes())
          .isEqualTo(most);
      assertThat(server.ask("GET /text", "Accept-Encoding: gzip;q=0").bytes()).isEqualTo(most);
    }
  }

  @Test
  void aClientThatEndsItsInputStillGetsEachResponse() throws IOException {
    try (var server = new Running()) {
      server.route(
          "* /slow",
          request -> {
            Thread.sleep(200);
            return text(200, "ok" + request.body());
          });
      Client client =
          server
              .connect()
              .head("GET /slow")
              .head("POST /slow", "Content-Length: 1")
              .send("!")
              .endInput();

      assertThat(client.read().text()).isEqualTo("ok");
      assertThat(client.read().text()).isEqualTo("ok!");
      assertThat(client.isHungUp()).isTrue();
      assertThat(
              server
                  .connect()
                  .head("POST /slow", "Content-Length: 2")
                  .send("!")
                  .endInput()
                  .read()
                  .code())
          .isEqualTo(400);
    }
  }

  @ParameterizedTest
  @CsvSource({
    "a b, 400",
    "a:b, 400",
    "a:99999, 400",
    "[::1, 400",
    "a/b, 400",
    "u@a, 400",
    "%zz, 400",
    "[::1]:80, 200",
    "my_host.:80, 200"
  })
  void aMalformedHostIs400(String host, int code) throws IOException {
    try (var server = new Running().route("GET /", request -> text(200, ""))) {
      assertThat(
              server.connect().send("GET / HTTP/1.1\r\nHost: " + host + "\r\n\r\n").read().code())
          .isEqualTo(code);
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "multipart/form-data;charset=UTF-8;boundary=b",
        "application/octet-stream; charset=UTF-8",
        "image/png; charset=runes",
        "text/plain; charset="
      })
  void aCharsetDoesNotMakeBinaryDataText(String type) throws IOException {
    try (var server =
        new Running().route("POST /", request -> text(200, "" + request.bodyBytes()[0]))) {
      assertThat(server.post("/", new byte[] {-119}, type).text()).isEqualTo("-119");
    }
  }
}

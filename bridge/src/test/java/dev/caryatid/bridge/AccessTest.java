package dev.caryatid.bridge;

import static dev.caryatid.bridge.Bridge.EMPTY;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.caryatid.bridge.proto.Messages;
import dev.caryatid.process.Caryatid;
import dev.caryatid.sdk.ConfigException;
import io.grpc.Metadata;
import io.grpc.Status.Code;
import java.net.StandardProtocolFamily;
import java.net.URI;
import java.net.UnixDomainSocketAddress;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.channels.ServerSocketChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class AccessTest {
  private static final String GET_ID = "bridge.Control/GetId";

  private static HttpResponse<String> fromPage(Bridge bridge, String method, String origin)
      throws Exception {
    try (HttpClient client =
        HttpClient.newBuilder()
            .version(HttpClient.Version.HTTP_1_1)
            .proxy(HttpClient.Builder.NO_PROXY)
            .build()) {
      return client.send(
          HttpRequest.newBuilder(URI.create("http://127.0.0.1:" + bridge.port + "/" + GET_ID))
              .method(method, HttpRequest.BodyPublishers.ofByteArray(new byte[5]))
              .headers(
                  "origin",
                  origin,
                  "content-type",
                  "application/grpc-web+proto",
                  "access-control-request-headers",
                  "x-grpc-web,grpc-timeout")
              .build(),
          HttpResponse.BodyHandlers.ofString());
    }
  }

  @Test
  void aPageIsRefusedUnlessItsOriginIsListed() throws Exception {
    try (var closed = new Bridge("");
        var open = new Bridge("allow-origins = 'HTTPS://Robots.example:443/'")) {
      for (String method : List.of("OPTIONS", "POST")) {
        assertThat(fromPage(closed, method, "https://robots.example").statusCode()).isEqualTo(403);
        assertThat(fromPage(open, method, "https://robots.example.org").statusCode())
            .isEqualTo(403);
        assertThat(fromPage(open, method, "null").statusCode()).isEqualTo(403);
      }
      assertThat(
              fromPage(open, "OPTIONS", "https://robots.example")
                  .headers()
                  .firstValue("access-control-allow-headers"))
          .contains("x-grpc-web,grpc-timeout");
      HttpResponse<String> response = fromPage(open, "POST", "https://robots.example");
      assertThat(response.body()).contains(open.mesh.id().toString());
      assertThat(response.headers().firstValue("access-control-allow-origin"))
          .contains("https://robots.example");
    }
  }

  @Test
  void withATokenOnlyItsBearerIsServed() throws Exception {
    var authorization = Metadata.Key.of("authorization", Metadata.ASCII_STRING_MARSHALLER);
    try (var bridge = new Bridge("token = 'sesame'")) {
      bridge.assertRefused(GET_ID, EMPTY, Code.UNAUTHENTICATED, "token");
      for (String wrong : List.of("sesame", "Bearer sesam", "Basic sesame", "Bearer ")) {
        bridge.headers.put(authorization, wrong);
        bridge.assertRefused(GET_ID, EMPTY, Code.UNAUTHENTICATED, "token");
        bridge.headers.removeAll(authorization);
      }
      bridge.headers.put(authorization, "Bearer sesame");
      assertThat(bridge.call(GET_ID, EMPTY, Messages.Peer.getDefaultInstance()))
          .isEqualTo(Values.peer(bridge.mesh.id()));
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "address = \"0.0.0.0\" | needs a token",
        "token = \"two words\" | printable ASCII",
        "allow-origins = \"example.com\" | no origin",
        "expose = \"robots.#\" | whole topics"
      })
  void badKeysAreFoundBeforeAnythingStarts(String key, String cause) {
    assertThatThrownBy(() -> check(key))
        .isInstanceOf(ConfigException.class)
        .hasMessageContaining(cause)
        .hasMessageNotContaining("two words");
  }

  @ParameterizedTest
  @ValueSource(strings = {"token = 't'", "allow-unauthenticated = true"})
  void aTokenOrAnOptOutAllowsEveryInterface(String key) {
    assertThat(check("address = '0.0.0.0'\n" + key)).contains("hyveos-bridge");
  }

  private static String check(String keys) {
    return Caryatid.builder()
        .configText("[mesh]\n[module.hyveos-bridge]\n" + keys)
        .build()
        .describe();
  }

  @Test
  void theSocketIsItsOwnersAloneAndReplacesOnlyAStaleOne(@TempDir Path folder) throws Exception {
    Path socket = folder.resolve("bridge.sock");
    String key = "socket = '" + socket + "'";
    try (var stale = ServerSocketChannel.open(StandardProtocolFamily.UNIX)) {
      stale.bind(UnixDomainSocketAddress.of(socket));
    }
    try (var bridge = new Bridge(key)) {
      assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(socket)))
          .isEqualTo("rw-------");
      assertThatThrownBy(() -> new Bridge(key)).hasMessageContaining("already in use");
      assertThatThrownBy(
              () ->
                  Caryatid.builder()
                      .configText("[mesh]\n[module.hyveos-bridge]\nport = " + bridge.port)
                      .build()
                      .start())
          .hasMessageContainingAll("127.0.0.1:" + bridge.port, "in use");
    }
    assertThat(folder).isEmptyDirectory();

    Files.writeString(socket, "mine");
    assertThatThrownBy(() -> new Bridge(key)).hasMessageContaining("not a socket");
    assertThat(socket).hasContent("mine");
  }
}

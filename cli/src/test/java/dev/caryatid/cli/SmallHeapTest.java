package dev.caryatid.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.caryatid.fixtures.Program;
import dev.caryatid.fixtures.Programs;
import dev.caryatid.p2p.Node;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpRequest.BodyPublishers;
import java.net.http.HttpResponse.BodyHandlers;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import java.util.zip.GZIPOutputStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;

/** Loads that the default limits allow, against processes with 128 MB of heap. */
@Tag("long")
class SmallHeapTest {
  private static final int MOST = 8 << 20;
  private static final String ROUTES =
      """
      var routes = dev.caryatid.sdk.rest.RestRoutes.on(context.bus());
      routes.handle("* /echo", r -> dev.caryatid.sdk.rest.RestResponse.of(200, r.bodyBytes(), "a/b"));
      routes.handle("POST /json", r -> {
        Object tree = r.json(Object.class);
        Thread.sleep(100);
        return dev.caryatid.sdk.rest.RestResponse.ofJson(200, tree);
      });
      var large = dev.caryatid.sdk.rest.RestResponse.of(200, new byte[4 << 20], "a/b");
      routes.handle("GET /large", r -> large);
      """;

  @RegisterExtension final Programs programs = new Programs();
  @TempDir Path folder;

  private final HttpClient client =
      HttpClient.newBuilder()
          .proxy(HttpClient.Builder.NO_PROXY)
          .version(HttpClient.Version.HTTP_1_1)
          .build();
  private final int port = Programs.freePort();

  SmallHeapTest() throws IOException {}

  @AfterEach
  void close() {
    client.shutdownNow();
  }

  private Program run(Object... configs) {
    return programs
        .caryatid(Stream.concat(Stream.of("run"), Stream.of(configs)).toArray())
        .env("CARYATID_OPTS", "-Xmx128m -XX:+ExitOnOutOfMemoryError -XX:TieredStopAtLevel=1")
        .env("CARYATID_MESSAGE_CORRELATOR__TIMEOUT", 60)
        .start();
  }

  private Path server() throws IOException {
    return Fixtures.write(folder.resolve("server.toml"), "module.rest-server.port = " + port);
  }

  /** Returns the statuses of requests made at once, with 0 for one that was refused and reset. */
  private List<Integer> send(int count, String method, String path, byte[] body, String coding) {
    HttpRequest request =
        HttpRequest.newBuilder(URI.create("http://127.0.0.1:" + port + path))
            .header("content-encoding", coding)
            .method(method, BodyPublishers.ofByteArray(body))
            .build();
    return Stream.generate(
            () ->
                client
                    .sendAsync(request, BodyHandlers.discarding())
                    .handle((reply, failure) -> failure == null ? reply.statusCode() : 0))
        .limit(count)
        .toList()
        .stream()
        .map(CompletableFuture::join)
        .toList();
  }

  private void assertServes(String path, byte[] body, String coding) {
    await()
        .atMost(Duration.ofMinutes(1))
        .until(() -> send(1, "POST", path, body, coding).contains(200));
  }

  private void uploadAllKinds() throws IOException {
    byte[] binary = new byte[MOST];
    new Random(1).nextBytes(binary);
    var packed = new ByteArrayOutputStream();
    try (var out = new GZIPOutputStream(packed)) {
      out.write(new byte[MOST]);
    }
    byte[] json = ("[" + "{},".repeat(100_000) + "{}]").getBytes(UTF_8);

    assertServes("/echo", binary, "identity");
    assertThat(send(8, "POST", "/echo", binary, "identity")).isSubsetOf(0, 200, 503);
    assertThat(send(64, "POST", "/echo", packed.toByteArray(), "gzip")).isSubsetOf(0, 200, 503);
    assertThat(send(32, "POST", "/json", json, "identity")).isSubsetOf(0, 200, 503);
    assertServes("/echo", packed.toByteArray(), "gzip");
    assertServes("/json", json, "identity");
  }

  @Test
  void inOneProcess() throws Exception {
    Program process = run(Fixtures.probe(folder, ROUTES), server()).awaitReady();
    uploadAllKinds();

    List<Socket> hogs = new ArrayList<>();
    for (int i = 0; i < 700; i++) {
      var socket = new Socket(InetAddress.getLoopbackAddress(), port);
      hogs.add(socket);
      String head =
          i < 100
              ? "GET /large HTTP/1.1\r\nHost: a\r\n\r\n"
              : "GET /echo HTTP/1.1\r\n" + "a:b\r\n".repeat(5000);
      socket.getOutputStream().write(head.getBytes(UTF_8));
    }
    process.awaitLog("requests' headers fill", "unsent ones fill");
    for (Socket socket : hogs) {
      socket.close();
    }

    assertServes("/echo", new byte[1], "identity");
    process.signal("TERM").awaitExit(0);
  }

  @Test
  void overTheMesh() throws Exception {
    try (Node bootstrap = Node.builder().start()) {
      Path mesh =
          Fixtures.write(
              folder.resolve("mesh.toml"),
              "message-bus.peers.class = 'mesh'\nmesh.bootstrap = '"
                  + bootstrap.addresses().getFirst()
                  + "'");
      Program worker = run(Fixtures.probe(folder, ROUTES), mesh);
      Program gateway = run(server(), mesh).awaitReady();
      worker.awaitReady();

      uploadAllKinds();

      assertThat(send(1, "PUT", "/large", new byte[0], "identity")).containsExactly(405);
      gateway.signal("TERM").awaitExit(0);
      worker.signal("TERM").awaitExit(0);
    }
  }
}

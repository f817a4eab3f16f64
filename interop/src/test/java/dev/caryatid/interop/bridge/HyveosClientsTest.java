package dev.caryatid.interop.bridge;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.sun.net.httpserver.HttpServer;
import com.sun.net.httpserver.SimpleFileServer;
import dev.caryatid.fixtures.Program;
import dev.caryatid.fixtures.Programs;
import dev.caryatid.interop.peers.Browser;
import dev.caryatid.interop.peers.Peers;
import dev.caryatid.p2p.Multiaddr;
import dev.caryatid.p2p.Node;
import dev.caryatid.p2p.PeerException;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.time.Duration;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Each client makes the same calls on two {@code caryatid node} processes, and reports the same.
 */
class HyveosClientsTest {
  @RegisterExtension final Programs programs = new Programs();
  @TempDir Path folder;
  private HttpServer site;

  private record Bridge(String address, int port, Path socket) {
    String id() {
      return address.substring(address.lastIndexOf('/') + 1);
    }

    String endpoint(boolean unix) {
      return unix ? socket.toString() : "127.0.0.1:" + port;
    }
  }

  @AfterEach
  void stopSite() {
    if (site != null) {
      site.stop(0);
    }
  }

  private Bridge node(Object... more) throws IOException {
    int port = Programs.freePort();
    Path socket = folder.resolve(port + ".sock");
    Stream<Object> common =
        Stream.of(
            "node",
            "--bridge",
            "127.0.0.1:" + port,
            "--bridge-socket",
            socket,
            "--shared-dir",
            folder);
    Program node =
        programs.caryatid(Stream.concat(common, Stream.of(more)).toArray()).start().awaitReady();
    return new Bridge(node.awaitLine("listening ").substring("listening ".length()), port, socket);
  }

  private String serve(Path pages) {
    site =
        SimpleFileServer.createFileServer(
            new InetSocketAddress(InetAddress.getLoopbackAddress(), 0),
            pages,
            SimpleFileServer.OutputLevel.NONE);
    site.start();
    return "http://127.0.0.1:" + site.getAddress().getPort();
  }

  private static String transcript(Bridge a, Bridge b) {
    return """
        ids %1$s %2$s
        neighbours %2$s
        data pong to %1$s
        error Unknown request
        record value
        record none
        provider %1$s
        db none
        db kept
        invalid the DHT topic "a/b" has a slash
        """
        .formatted(a.id(), b.id());
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void thePythonSdkWorksUnchanged(boolean unix) throws Exception {
    Path python = Peers.python("python-hyveos");
    Bridge a = node();
    Bridge b = node("--bootstrap", a.address);
    Program client =
        programs
            .command(
                python,
                Peers.FOLDER.resolve("python-hyveos/peer.py"),
                a.endpoint(unix),
                b.endpoint(unix))
            .start();
    assertThat(client.awaitExit(0).stdout())
        .isEqualTo(transcript(a, b) + "gossip script/news hello\n" + (unix ? "file same\n" : ""));
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void theRustSdkWorks(boolean unix) throws Exception {
    Path rust = Peers.rust("rust-hyveos");
    Bridge a = node();
    Bridge b = node("--bootstrap", a.address);
    assertThat(
            programs
                .command(
                    rust, a.endpoint(unix), b.endpoint(unix), a.endpoint(false), b.endpoint(true))
                .start()
                .awaitExit(0)
                .stdout())
        .isEqualTo(
            // The SDK itself puts this before each error that it sends.
            transcript(a, b).replace("Unknown", "Script error: Unknown")
                + "gossip script/news hello\nfile same\n"
                + "req_resp_json Some(Status { battery_level: 42 })\nreq_resp_cbor Some(Status { battery_level: 42 })\nremoved none\n");
  }

  @Test
  void aPageInChromiumDoesTheSameFromAListedOriginAlone() throws Exception {
    String origin = serve(Peers.site("ts-browser"));
    Bridge a = node("--allow-origin", origin);
    Bridge b = node("--allow-origin", origin, "--bootstrap", a.address);
    try (var browser = new Browser()) {
      browser.driver.get(
          origin + "/?a=http://" + a.endpoint(false) + "&b=http://" + b.endpoint(false));
      assertThat(browser.awaitText("#log", "invalid")).isEqualTo(transcript(a, b).strip());
      browser.driver.get(origin + "/?b=http://" + node().endpoint(false));
      assertThat(browser.awaitText("#log", "failed")).isEqualTo("failed Failed to fetch");
    }
  }

  @Test
  void theExampleClientsCallTheJavaModule() throws Exception {
    String origin = serve(Peers.site("../examples/bridge/browser"));
    int port = Programs.freePort();
    Program process =
        programs
            .caryatid("run", "examples/bridge/bridge.toml")
            .env("CARYATID_MODULE__HYVEOS_BRIDGE__PORT", port)
            .env("CARYATID_MODULE__HYVEOS_BRIDGE__ALLOW_ORIGINS", origin)
            .start()
            .awaitReady();
    Program robot =
        programs
            .command(
                Peers.python("python-hyveos"),
                "examples/bridge/python/robot.py",
                "127.0.0.1:" + port)
            .start();
    assertThat(robot.awaitExit(0).stdout()).isEqualTo("charging for 40 minutes\n");

    Multiaddr address =
        Multiaddr.parse(
            Pattern.compile("/ip4/\\S+")
                .matcher(process.stderr())
                .results()
                .findFirst()
                .orElseThrow()
                .group());
    try (var browser = new Browser();
        Node peer = Node.builder().bootstrap(address).start()) {
      browser.driver.get(origin + "/?bridge=http://127.0.0.1:" + port);
      browser.awaitText("#log", "{\"minutes\":40}");
      await()
          .atMost(Duration.ofMinutes(1))
          .ignoreException(PeerException.class)
          .untilAsserted(
              () ->
                  assertThat(
                          peer.requests()
                              .send(address.peerId().orElseThrow(), "robot_status", new byte[0]))
                      .asString(UTF_8)
                      .isEqualTo("All systems operational."));
    }
    process.signal("TERM").awaitExit(0);
  }
}

package dev.caryatid.interop.orders;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.caryatid.fixtures.NatsNode;
import dev.caryatid.fixtures.Program;
import dev.caryatid.fixtures.Programs;
import dev.caryatid.fixtures.RabbitNode;
import dev.caryatid.interop.peers.Browser;
import dev.caryatid.p2p.Node;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;
import org.openqa.selenium.By;

/**
 * The same story with examples/orders in one process and over each bus, with its page in Chromium.
 */
class OrdersExampleTest {
  private static final Path EXAMPLE = Programs.CHECKOUT.resolve("examples/orders");

  @TempDir static Path libraries;
  @RegisterExtension final Programs programs = new Programs();
  @TempDir Path folder;

  private final int port = Programs.freePort();

  OrdersExampleTest() throws IOException {}

  @BeforeAll
  static void fetchTheLibraries() throws Exception {
    var programs = new Programs();
    programs
        .command(
            "mvn", "-q", "-B", "dependency:copy-dependencies", "-DoutputDirectory=" + libraries)
        .in(EXAMPLE)
        .start()
        .awaitExit(0);
    programs.killAll();
  }

  private Program start(Map<String, String> environment, String... configs) {
    Stream<Object> modules = Stream.of("--modules", libraries, "--modules", "modules");
    Programs.Launch launch =
        programs
            .caryatid(
                Stream.of(Stream.of("run"), Stream.of(configs), modules)
                    .flatMap(part -> part)
                    .toArray())
            .in(EXAMPLE)
            .env("CARYATID_MODULE__REST_SERVER__PORT", port)
            .env("CARYATID_MODULE__DATABASE__FILE", folder.resolve("orders.db"))
            .env("CARYATID_MODULE__EXPIRY__EVERY", "100ms")
            .env("CARYATID_MESSAGE_CORRELATOR__TIMEOUT", "60");
    environment.forEach(launch::env);
    return launch.start();
  }

  private HttpResponse<String> send(String method, String path, String body) throws Exception {
    try (HttpClient client = HttpClient.newBuilder().proxy(HttpClient.Builder.NO_PROXY).build()) {
      return client.send(
          HttpRequest.newBuilder(URI.create("http://127.0.0.1:" + port + path))
              .header("X-Request-Id", "by-" + method)
              .method(method, HttpRequest.BodyPublishers.ofString(body.replace('\'', '"')))
              .build(),
          HttpResponse.BodyHandlers.ofString());
    }
  }

  @Test
  void inOneProcess() throws Exception {
    Program both = start(Map.of(), "web.toml", "service.toml").awaitReady();
    tellTheStory(both, both);
  }

  @Test
  void overRabbitMq() throws Exception {
    split(
        "rabbitmq.toml", Map.of("CARYATID_MESSAGE_BUS__EXTERNAL__URL", RabbitNode.shared().url()));
  }

  @Test
  void overNats() throws Exception {
    try (NatsNode server = NatsNode.start("")) {
      split("nats.toml", Map.of("CARYATID_MESSAGE_BUS__EXTERNAL__URL", server.url()));
    }
  }

  @Test
  void overTheMesh() throws Exception {
    try (Node bootstrap = Node.builder().start()) {
      split(
          "mesh.toml",
          Map.of("CARYATID_MESH__BOOTSTRAP", bootstrap.addresses().getFirst().toString()));
    }
  }

  private void split(String bus, Map<String, String> environment) throws Exception {
    Program web = start(environment, "web.toml", bus);
    Program service = start(environment, "service.toml", bus);
    tellTheStory(web.awaitReady(), service.awaitReady());
  }

  private void tellTheStory(Program web, Program service) throws Exception {
    await()
        .atMost(Duration.ofMinutes(1))
        .until(() -> send("GET", "/orders", "").body().equals("[]"));
    try (var browser = new Browser()) {
      browser.driver.get("http://127.0.0.1:" + port + "/");
      browser.awaitText("#state", "live");

      browser.driver.findElement(By.id("add")).click();
      browser.awaitText("#problem", "item must have");
      browser.driver.findElement(By.id("item")).sendKeys("<b>tea</b>\n");
      browser.awaitText("#order-1", "1 x <b>tea</b>");

      assertThat(send("PUT", "/orders/1", "{'item': 'milk', 'quantity': 3}").body())
          .matches("\\{\"id\":1,\"item\":\"milk\",\"quantity\":3,\"placedAt\":\"20.*Z\"}");
      browser.awaitText("#order-1", "3 x milk");
      service.awaitLog("module.orders [x-request-id=by-PUT]: PUT /orders/1");
      web.awaitLog("module.audit [x-request-id=by-PUT]: order 1 is 3 x milk");

      assertThat(send("POST", "/orders", "{'item': 'jam', 'quantity': 'two'}").body())
          .contains("\"status\":400", "quantity: expected an int");
      assertThat(send("POST", "/orders", "{'item': 'jam', 'quantity': 2}").statusCode())
          .isEqualTo(201);
      browser.awaitText("#order-2", "2 x jam");
      browser.driver.findElement(By.cssSelector("#order-1 button")).click();
      web.awaitLog("order 1 is cancelled");
      assertThat(send("GET", "/orders/1", "").statusCode()).isEqualTo(404);

      programs
          .command(
              "python3",
              "-c",
              "import sqlite3, sys; db = sqlite3.connect(sys.argv[1]); db.execute('update orders set placed = 0'); db.commit()",
              folder.resolve("orders.db"))
          .start()
          .awaitExit(0);
      web.awaitLog("order 2 is expired");
      await()
          .atMost(Duration.ofMinutes(1))
          .pollInSameThread()
          .until(() -> browser.text("#orders").isEmpty());

      web.signal("TERM").awaitExit(0);
      browser.awaitText("#state", "offline");
    }
  }
}

package dev.caryatid.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.google.protobuf.ByteString;
import com.google.protobuf.UnknownFieldSet;
import com.sun.net.httpserver.HttpServer;
import dev.caryatid.fixtures.Programs;
import dev.caryatid.fixtures.RabbitNode;
import dev.caryatid.fixtures.Relay;
import dev.caryatid.p2p.Node;
import dev.caryatid.process.Caryatid;
import dev.caryatid.sdk.MessageBus;
import dev.caryatid.sdk.rest.RestResponse;
import dev.caryatid.sdk.rest.RestRoutes;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;

/** Traces and health checks, with every kind of bus in one system. */
@Tag("broker")
class ObservingTest {
  private static final String TRACE = "0af7651916cd43dd8448eb211c80319c";
  private static final String CALLER = "b7ad6b7169203331";

  private record Span(String trace, String id, String state, String parent, String name) {}

  private final HttpClient client =
      HttpClient.newBuilder().proxy(HttpClient.Builder.NO_PROXY).build();
  private final List<Span> spans = new CopyOnWriteArrayList<>();
  private final List<Caryatid> processes = new ArrayList<>();

  @AfterEach
  void stop() {
    processes.forEach(Caryatid::close);
    client.close();
  }

  private MessageBus start(String toml) {
    processes.add(Caryatid.builder().configText(toml).build().start());
    return processes.getLast().bus();
  }

  private HttpResponse<String> get(int port, String path) throws Exception {
    return client.send(
        HttpRequest.newBuilder(URI.create("http://127.0.0.1:" + port + path))
            .headers(
                "traceparent", "00-" + TRACE + "-" + CALLER + "-01", "tracestate", "vendor=value")
            .build(),
        HttpResponse.BodyHandlers.ofString());
  }

  /** Reads OTLP by its field numbers: resource spans, scope spans, spans. */
  private void collect(byte[] export) throws IOException {
    for (ByteString resource : field(ByteString.copyFrom(export), 1)) {
      for (ByteString scope : field(resource, 2)) {
        for (ByteString span : field(scope, 2)) {
          spans.add(
              new Span(
                  hex(field(span, 1)),
                  hex(field(span, 2)),
                  ByteString.copyFrom(field(span, 3)).toStringUtf8(),
                  hex(field(span, 4)),
                  field(span, 5).getFirst().toStringUtf8()));
        }
      }
    }
  }

  private static List<ByteString> field(ByteString message, int number) throws IOException {
    return UnknownFieldSet.parseFrom(message).getField(number).getLengthDelimitedList();
  }

  private static String hex(List<ByteString> bytes) {
    return HexFormat.of().formatHex(ByteString.copyFrom(bytes).toByteArray());
  }

  private List<String> lineFrom(String parent) {
    return spans.stream()
        .filter(span -> span.parent.equals(parent))
        .flatMap(span -> Stream.concat(Stream.of(span.name), lineFrom(span.id).stream()))
        .toList();
  }

  @Test
  void oneTraceFollowsAnHttpRequestThroughMemoryRabbitMqAndTheMesh() throws Exception {
    HttpServer collector =
        HttpServer.create(
            new InetSocketAddress(InetAddress.getLoopbackAddress(), 0),
            0,
            "/v1/traces",
            exchange -> {
              collect(exchange.getRequestBody().readAllBytes());
              exchange.sendResponseHeaders(200, -1);
              exchange.close();
            });
    collector.start();
    int port = Programs.freePort();
    try (Node bootstrap = Node.builder().start()) {
      String common =
          """
          message-router.route = [{pattern = 'broker.#', bus = 'broker'}, {pattern = 'peers.#', bus = 'peers'}, {pattern = '#', bus = 'internal'}]
          message-correlator.timeout = 60
          message-bus.internal.class = 'in-memory'
          message-bus.broker = {class = 'rabbit-mq', url = '%s', exchange = 'traced'}
          message-bus.peers.class = 'mesh'
          mesh.bootstrap = '%s'
          tracing.endpoint = 'http://127.0.0.1:%d'
          """
              .formatted(
                  RabbitNode.shared().url(),
                  bootstrap.addresses().getFirst(),
                  collector.getAddress().getPort());
      MessageBus gateway = start(common + "module.rest-server.port = " + port);
      MessageBus worker = start(common);
      RestRoutes.on(gateway)
          .handle(
              "GET /order",
              request -> RestResponse.text(200, gateway.request("broker.ask", "x", String.class)));
      worker.handle(
          "broker.ask",
          String.class,
          (topic, text) -> worker.request("peers.ask", text, String.class));
      gateway.handle(
          "peers.ask",
          String.class,
          (topic, text) -> {
            gateway.publish("local.told", text);
            return text;
          });
      gateway.subscribe(
          "local.*", String.class, (topic, text) -> gateway.publish("peers.told", text));
      worker.subscribe(
          "peers.told", String.class, (topic, text) -> worker.publish("broker.told", text));
      gateway.subscribe("broker.told", String.class, (topic, text) -> {});

      assertThat(get(port, "/order").body()).isEqualTo("x");
      await()
          .atMost(Duration.ofMinutes(1))
          .untilAsserted(
              () ->
                  assertThat(lineFrom(CALLER))
                      .containsExactly(
                          "request rest.get.order",
                          "handle rest.get.order",
                          "request broker.#",
                          "handle broker.ask",
                          "request peers.#",
                          "handle peers.ask",
                          "publish local.#",
                          "process local.*",
                          "publish peers.#",
                          "process peers.told",
                          "publish broker.#",
                          "process broker.told"));
      assertThat(spans)
          .hasSize(12)
          .allMatch(span -> span.trace.equals(TRACE) && span.state.equals("vendor=value"));
    } finally {
      collector.stop(0);
    }
  }

  @RegisterExtension final Programs programs = new Programs();

  @Test
  void theOtelVariablesNameTheCollectorItsHeadersAndTheService(@TempDir Path folder)
      throws Exception {
    List<String> exports = new CopyOnWriteArrayList<>();
    HttpServer collector =
        HttpServer.create(
            new InetSocketAddress(InetAddress.getLoopbackAddress(), 0),
            0,
            "/v1/traces",
            exchange -> {
              byte[] body = exchange.getRequestBody().readAllBytes();
              exports.add(
                  exchange.getRequestHeaders().getFirst("api-key") + " " + new String(body, UTF_8));
              collect(body);
              exchange.sendResponseHeaders(200, -1);
              exchange.close();
            });
    collector.start();
    try {
      Path config =
          Fixtures.probe(
              folder,
              "for (int i = 0; i < 300; i++) context.bus().publish(i < 100 ? \"orders.\" + i : i + \".x\", i);");
      programs
          .caryatid("run", config, Fixtures.write(folder.resolve("traced.toml"), "[tracing]"))
          .env(
              "OTEL_EXPORTER_OTLP_ENDPOINT", "http://127.0.0.1:" + collector.getAddress().getPort())
          .env("OTEL_EXPORTER_OTLP_HEADERS", "api-key=open%20sesame")
          .env("OTEL_SERVICE_NAME", "the-shop")
          .start()
          .awaitReady();

      await().atMost(Duration.ofMinutes(1)).until(() -> spans.size() == 300);
      assertThat(exports.getFirst())
          .startsWith("open sesame ")
          .contains("the-shop", "messaging.operation.type");
      assertThat(spans.stream().map(Span::name).distinct())
          .hasSize(101)
          .contains("publish orders.#", "publish #");
    } finally {
      collector.stop(0);
    }
  }

  @Test
  void aProcessServesButIsNotReadyDuringItsShutdownDelay(@TempDir Path folder) throws Exception {
    int port = Programs.freePort();
    int console = Programs.freePort();
    Path config =
        Fixtures.probe(
            folder,
            "dev.caryatid.sdk.rest.RestRoutes.on(context.bus()).handle(\"GET /\", r -> dev.caryatid.sdk.rest.RestResponse.empty(204));");
    Path ports =
        Fixtures.write(
            folder.resolve("ports.toml"),
            "shutdown-delay = '1h'\nmodule.rest-server.port = %d\nmodule.console.port = %d"
                .formatted(port, console));

    programs
        .caryatid("run", config, ports)
        .start()
        .awaitReady()
        .signal("TERM")
        .awaitLog("no longer ready");

    assertThat(get(console, "/health/ready").body()).isEqualTo("the process is stopping\n");
    assertThat(get(port, "/").statusCode()).isEqualTo(204);
  }

  @Test
  void aProcessIsNotReadyWhileItsBrokerIsOutOfReach() throws Exception {
    int port = Programs.freePort();
    try (var relay = new Relay(RabbitNode.shared().port())) {
      start(
          "module.console.port = %d\nmessage-bus.external = {class = 'rabbit-mq', url = 'amqp://127.0.0.1:%d'}"
              .formatted(port, relay.port()));
      assertThat(get(port, "/health/ready").statusCode()).isEqualTo(200);
      relay.refuse();
      await()
          .atMost(Duration.ofMinutes(1))
          .until(() -> get(port, "/health/ready").body().equals("bus external is down\n"));
      assertThat(get(port, "/health/ready").statusCode()).isEqualTo(503);
      relay.restore();
      await()
          .atMost(Duration.ofMinutes(1))
          .until(() -> get(port, "/health/ready").statusCode() == 200);
    }
  }
}

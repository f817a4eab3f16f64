package dev.caryatid.interop.rabbitmq;

import static org.assertj.core.api.Assertions.assertThat;

import dev.caryatid.fixtures.Program;
import dev.caryatid.fixtures.Programs;
import dev.caryatid.fixtures.RabbitNode;
import dev.caryatid.process.Caryatid;
import dev.caryatid.sdk.Inbox;
import dev.caryatid.sdk.MessageBus;
import dev.caryatid.sdk.rest.RestResponse;
import dev.caryatid.sdk.rest.RestRoutes;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.UUID;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;

/** What Java and every peer on a broker do with each other. */
abstract class PeerContract {
  static final Duration PATIENCE = Duration.ofMinutes(1);
  static final JsonMapper JSON = new JsonMapper();
  private static final JsonNode DOCUMENT =
      JSON.readTree(
          """
          {"text": "café 🏛", "numbers": [0, -1, 4294967296, 0.1], "nested": {"yes": true, "no": []}}
          """);

  @RegisterExtension final Programs programs = new Programs();

  // Rust names its queues after their patterns and leaves them behind, so no two tests share one.
  final String prefix = "test-" + UUID.randomUUID();
  final String dialect;
  MessageBus bus;
  Program peer;
  private Caryatid java;
  private int javaPort;

  PeerContract(String dialect) {
    this.dialect = dialect;
  }

  abstract Programs.Launch launch() throws Exception;

  abstract void awaitPeer() throws Exception;

  /** Holds a reply to the peer's request on the topic until the peer can receive it. */
  void awaitCaller(String topic) throws Exception {}

  /** How the peer's JSON null looks to Java. */
  String writtenNull() {
    return "null";
  }

  @BeforeEach
  void start() throws Exception {
    String url = RabbitNode.shared().url();
    javaPort = Programs.freePort();
    String config =
        """
        [module.probe]

        [module.rest-server]
        port = %d
        topic = "%s.rest"

        [message-bus.external]
        class = "rabbit-mq"
        url = "%s"

        [message-correlator]
        dialect = "%s"
        timeout = "60s"

        [[message-router.route]]
        pattern = "#"
        bus = "external"
        """
            .formatted(javaPort, prefix, url, dialect);
    java =
        Caryatid.builder()
            .configText(config)
            .register("probe", () -> (context, settings) -> bus = context.bus())
            .build()
            .start();
    peer = launch().env("AMQP_URL", url).env("PREFIX", prefix).start();
    awaitPeer();
  }

  @AfterEach
  void stop() {
    if (java != null) {
      java.close();
    }
  }

  @Test
  void typedMessagesTravelBothWays() throws Exception {
    Inbox<Sample> seen = bus.inbox(topic("typed.seen"), Sample.class);
    for (Sample sample : Sample.all()) {
      bus.publish(topic("typed.event"), sample);
      assertSame(next(seen), sample);
    }
  }

  @Test
  void jsonMessagesTravelBothWays() throws Exception {
    Inbox<JsonNode> seen = bus.inbox(topic("json.seen"), JsonNode.class);
    bus.publish(topic("json.event"), DOCUMENT);
    assertDescribes(next(seen), DOCUMENT);
  }

  @Test
  void thePeerReadsJsonNullAsNull() {
    JsonNode reply = bus.request(topic("json.ask"), JSON.readTree("[null]"), JsonNode.class);
    assertThat(reply.get("text").asString()).isEqualTo("[null]");
    assertThat(reply.get("value").get(0)).isEqualTo(JSON.readTree(writtenNull()));
  }

  @Test
  void thePeerAnswersJava() {
    for (Sample sample : Sample.all()) {
      assertSame(bus.request(topic("typed.ask"), sample, Sample.class), sample);
    }
    assertDescribes(bus.request(topic("json.ask"), DOCUMENT, JsonNode.class), DOCUMENT);
  }

  @Test
  void javaAnswersThePeersTypedRequests() throws Exception {
    Inbox<Sample> seen = bus.inbox(topic("typed.seen"), Sample.class);
    bus.handle(
        topic("java"),
        Sample.Placed.class,
        (topic, request) -> {
          awaitCaller(topic("java"));
          return Sample.all().get((int) request.orderId());
        });
    for (int i = 0; i < Sample.all().size(); i++) {
      bus.publish(topic("typed.relay"), new Sample.Placed(i));
      assertSame(next(seen), Sample.all().get(i));
    }
  }

  @Test
  void javaAnswersThePeersJsonRequests() throws Exception {
    Inbox<JsonNode> seen = bus.inbox(topic("json.seen"), JsonNode.class);
    bus.handle(
        topic("java"),
        JsonNode.class,
        (topic, request) -> {
          awaitCaller(topic("java"));
          return request.get("nested");
        });
    bus.publish(topic("json.relay"), DOCUMENT);
    assertDescribes(next(seen), DOCUMENT.get("nested"));
  }

  @Test
  void javasRestServerReachesThePeersHandler() throws Exception {
    HttpResponse<String> response = post(javaPort, "/peer?page=2", "café");
    assertThat(response.body()).isEqualTo("POST /peer café");
    assertThat(response.statusCode()).isEqualTo(201);
  }

  /** Answers {@code POST /java/7} with 202, the 7 and the body. */
  void serveRest() {
    RestRoutes.on(bus, topic("rest"))
        .handle(
            "POST /java/{id}",
            request -> {
              awaitCaller(request.topic(topic("rest")));
              return RestResponse.text(202, request.pathParameter("id") + " " + request.body());
            });
  }

  String topic(String name) {
    return prefix + "." + name;
  }

  <T> T next(Inbox<T> inbox) throws InterruptedException {
    return inbox
        .read(PATIENCE)
        .orElseThrow(() -> new AssertionError("nothing came from the peer\n" + peer))
        .message();
  }

  static HttpResponse<String> post(int port, String target, String body) throws Exception {
    HttpRequest request =
        HttpRequest.newBuilder(URI.create("http://127.0.0.1:" + port + target))
            .timeout(PATIENCE)
            .POST(HttpRequest.BodyPublishers.ofString(body))
            .build();
    try (HttpClient client = HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build()) {
      return client.send(request, HttpResponse.BodyHandlers.ofString());
    }
  }

  private static void assertSame(Sample actual, Sample expected) {
    assertThat(actual).usingRecursiveComparison().isEqualTo(expected);
    assertThat(actual).hasSameClassAs(expected);
  }

  private static void assertDescribes(JsonNode reply, JsonNode sent) {
    assertThat(JSON.readTree(reply.get("text").asString())).isEqualTo(sent);
    assertThat(reply.get("value")).isEqualTo(sent);
  }
}

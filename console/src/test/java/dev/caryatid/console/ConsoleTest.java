package dev.caryatid.console;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.caryatid.fixtures.LogLines;
import dev.caryatid.fixtures.Programs;
import dev.caryatid.process.Caryatid;
import dev.caryatid.sdk.BusOptions;
import dev.caryatid.sdk.ConfigException;
import dev.caryatid.sdk.Context;
import dev.caryatid.sdk.MessageBus;
import dev.caryatid.sdk.Subscription;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Base64;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;

class ConsoleTest {
  private static final Duration PATIENCE = Duration.ofMinutes(1);

  private final int port = Programs.freePort();
  private final HttpClient client =
      HttpClient.newBuilder().proxy(HttpClient.Builder.NO_PROXY).build();
  private final CountDownLatch released = new CountDownLatch(1);
  private final LogLines log = new LogLines();
  private Caryatid process;

  ConsoleTest() throws IOException {}

  @AfterEach
  void stop() {
    released.countDown();
    client.shutdownNow();
    if (process != null) {
      process.close();
    }
    log.stop();
  }

  private Caryatid.Builder builder(String toml) {
    return Caryatid.builder().configText("[module.console]\nport = " + port + "\n" + toml);
  }

  private MessageBus start(String toml) {
    process = builder(toml).build().start();
    return process.bus();
  }

  private <T> HttpResponse<T> get(String path, HttpResponse.BodyHandler<T> body, String... headers)
      throws Exception {
    var request =
        HttpRequest.newBuilder(URI.create("http://127.0.0.1:" + port + path)).timeout(PATIENCE);
    return client.send((headers.length == 0 ? request : request.headers(headers)).build(), body);
  }

  private HttpResponse<String> get(String path, String... headers) throws Exception {
    return get(path, HttpResponse.BodyHandlers.ofString(), headers);
  }

  private JsonNode state() throws Exception {
    return JsonMapper.shared().readTree(get("/api/state").body());
  }

  private String statusForHost(String host) throws IOException {
    try (var socket = new Socket(InetAddress.getLoopbackAddress(), port)) {
      socket
          .getOutputStream()
          .write(("GET /api/state HTTP/1.1\r\nHost: " + host + "\r\n\r\n").getBytes(UTF_8));
      return new String(socket.getInputStream().readNBytes(12), UTF_8).substring(9);
    }
  }

  private boolean waitOnDisk() throws InterruptedException {
    return released.await(2, TimeUnit.MINUTES);
  }

  @Test
  void theModuleThatComputesIsNamedAndHealthAnswersMeanwhile() throws Exception {
    Context.Task compute =
        () -> {
          while (released.getCount() > 0) {
            Thread.onSpinWait();
          }
        };
    int busy = 2 * Runtime.getRuntime().availableProcessors();
    process =
        builder("[module.miner]\n[module.sleeper]")
            .register(
                "miner",
                () ->
                    (context, config) ->
                        IntStream.range(0, busy).forEach(n -> context.run(compute)))
            .register("sleeper", () -> (context, config) -> context.run(this::waitOnDisk))
            .build()
            .start();

    await().atMost(PATIENCE).until(() -> state().at("/cpu/0/seconds").asDouble(0) > 0.5);
    JsonNode cpu = state().get("cpu");
    assertThat(cpu.get(0).get("module").asString()).isEqualTo("miner");
    assertThat(cpu.valueStream().skip(1)).allMatch(use -> use.get("seconds").asDouble() < 0.25);
    assertThat(get("/metrics").body())
        .contains("caryatid_module_cpu_seconds_total{module=\"miner\"}");
    assertThat(get("/health/ready").statusCode()).isEqualTo(200);
  }

  @ParameterizedTest
  @ValueSource(strings = {"subscriber", "handler"})
  void aStalledPipelineIsTracedToItsLastModuleInTheStateAndTheLog(String kind) throws Exception {
    log.start();
    process =
        builder("[module.source]\n[module.parser]\n[module.store]")
            .register(
                "source",
                () ->
                    (context, config) ->
                        context.run(
                            () ->
                                IntStream.range(0, 3000)
                                    .forEach(n -> context.bus().publish("raw", n))))
            .register(
                "parser",
                () ->
                    (context, config) ->
                        context
                            .bus()
                            .subscribe(
                                "raw",
                                Integer.class,
                                (topic, n) -> {
                                  if (kind.equals("handler")) {
                                    context
                                        .bus()
                                        .request(
                                            "parsed",
                                            n,
                                            Boolean.class,
                                            BusOptions.defaults().timeout(PATIENCE));
                                  } else {
                                    context.bus().publish("parsed", n);
                                  }
                                }))
            .register(
                "store",
                () ->
                    (context, config) -> {
                      context.bus().subscribe("parsed", Integer.class, (topic, n) -> waitOnDisk());
                      context.bus().handle("parsed", Integer.class, (topic, n) -> waitOnDisk());
                    })
            .build()
            .start();

    String cause = "module store's " + kind + " of \"parsed\", which is busy at ConsoleTest.java:";
    log.awaitLine(
        "WARN",
        "module source waits to publish \"raw\" to module parser's subscriber",
        "the cause is " + cause);
    JsonNode waits = state().at("/process/waits");
    assertThat(
            waits
                .valueStream()
                .map(wait -> wait.get("who").asString() + " on " + wait.get("on").asString()))
        .containsExactlyInAnyOrder("module source on parser", "module parser on store");
    assertThat(waits.valueStream())
        .allSatisfy(wait -> assertThat(wait.get("cause").asString()).startsWith(cause));
  }

  @Test
  void metricsAreByModuleAndPatternAndStayBounded() throws Exception {
    MessageBus bus = start("");
    bus.subscribe("orders.*", Integer.class, (topic, n) -> assertThat(n).isPositive());
    bus.handle("ask.\"quoted\"\n.*", Integer.class, (topic, n) -> n);
    IntStream.range(0, 5000).forEach(n -> bus.publish("orders." + n, n));
    bus.request("ask.\"quoted\"\n.x", 1, Integer.class);
    await()
        .atMost(PATIENCE)
        .untilAsserted(
            () ->
                assertThat(get("/metrics").body())
                    .contains(
                        "caryatid_published_total{module=\"main\",pattern=\"#\"} 5000.0",
                        "caryatid_received_total{kind=\"subscriber\",module=\"main\",pattern=\"orders.*\"} 5000.0",
                        "caryatid_failed_total{kind=\"subscriber\",module=\"main\",pattern=\"orders.*\"} 1.0",
                        "caryatid_handler_seconds_count{module=\"main\",pattern=\"ask.\\\"quoted\\\"\\n.*\"} 1",
                        "caryatid_request_seconds_bucket{module=\"main\",outcome=\"replied\",pattern=\"#\",le=\"+Inf\"} 1",
                        "caryatid_bus_up{bus=\"internal\"} 1.0")
                    .doesNotContain("orders.1"));
    assertThat(state().at("/process/flows").size()).isEqualTo(256 + 2);

    List<Subscription> many =
        IntStream.range(0, 3000)
            .mapToObj(n -> bus.handle("h." + n, Integer.class, (topic, same) -> same))
            .toList();
    IntStream.range(0, 3000).forEach(n -> bus.request("h." + n, n, Integer.class));
    assertThat(
            get("/metrics").body().lines().filter(line -> line.startsWith("caryatid_queue_depth{")))
        .hasSizeBetween(500, 503);
    many.forEach(Subscription::close);
    String after = get("/metrics").body();
    assertThat(after.lines().filter(line -> line.startsWith("caryatid_queue_depth{"))).hasSize(2);
    assertThat(after.lines().filter(line -> line.startsWith("caryatid_handler_seconds_count{")))
        .hasSize(500);
  }

  @Test
  void aTailThatIsNotReadHoldsNobodyBackAndCountsAsNoListener() throws Exception {
    MessageBus bus = start("");
    try (Stream<String> tail =
        get("/api/tail?pattern=t.%23", HttpResponse.BodyHandlers.ofLines()).body()) {
      IntStream.rangeClosed(0, 200_000)
          .forEach(n -> bus.publish("t.x", n, BusOptions.defaults().timeout(Duration.ZERO)));
      assertThat(state().at("/process/flows/0/unheard").asBoolean()).isTrue();
      assertThat(tail.filter(line -> line.contains("\"200000\"")).findFirst().orElseThrow())
          .containsPattern("\"skipped\":1[0-9]{5}");
      IntStream.range(0, 100).forEach(n -> bus.publish("t.x", n));
      process.close();
    }
    assertThat(process.problems()).isEmpty();
  }

  @Test
  void aStoppingProcessIsLiveButNotReady() throws Exception {
    MessageBus bus = start("");
    assertThat(get("/health/ready").statusCode()).isEqualTo(200);
    bus.subscribe("t", Integer.class, (topic, n) -> waitOnDisk());
    bus.publish("t", 1);
    Thread.startVirtualThread(process::close);
    await().atMost(PATIENCE).until(() -> get("/health/ready").statusCode() == 503);
    assertThat(get("/health/ready").body()).isEqualTo("the process is stopping\n");
    assertThat(get("/health/live").statusCode()).isEqualTo(200);
  }

  @Test
  void onlyOurOwnHostNamesAndPagesAreServed() throws Exception {
    start("hosts = 'console.example'");
    for (String host : List.of("localhost:4350", "127.0.0.1", "[::1]:1", "Console.Example:80")) {
      assertThat(statusForHost(host)).as(host).isEqualTo("200");
    }
    for (String host :
        List.of("evil.example", "127.0.0.1.evil.example", "localhost.evil.example:4350")) {
      assertThat(statusForHost(host)).as(host).isEqualTo("403");
    }
    assertThat(get("/api/tail?pattern=t", "sec-fetch-site", "cross-site").statusCode())
        .isEqualTo(403);
    assertThat(get("/api/tail?pattern=").body()).contains("cannot be empty");
    assertThat(get("/../Routes.class").statusCode()).isEqualTo(404);
    assertThat(get("/dagre.js").statusCode()).isEqualTo(200);
  }

  @Test
  void beyondLoopbackItNeedsATokenWhichGuardsAllButHealth() throws Exception {
    assertThatThrownBy(builder("address = '0.0.0.0'")::build)
        .isInstanceOf(ConfigException.class)
        .hasMessageContaining("needs a token");
    start("token = 'sesame'");
    String basic = "Basic " + Base64.getEncoder().encodeToString("anybody:sesame".getBytes(UTF_8));
    for (String path : List.of("/", "/metrics", "/api/state")) {
      assertThat(get(path).statusCode()).isEqualTo(401);
      assertThat(get(path, "authorization", "Bearer sesam").statusCode()).isEqualTo(401);
      assertThat(get(path, "authorization", "Basic !").statusCode()).isEqualTo(401);
      assertThat(get(path, "authorization", "Bearer sesame").body())
          .doesNotContain("sesame", "needs its token");
      assertThat(get(path, "authorization", basic).statusCode()).isEqualTo(200);
    }
    assertThat(get("/health/ready").statusCode()).isEqualTo(200);
  }

  @Test
  void theMonitorWritesTheSameState(@TempDir Path folder) throws Exception {
    Path file = folder.resolve("monitor.json");
    MessageBus bus = start("[monitor]\noutput = '" + file + "'\nfrequency_secs = 0.05");
    bus.inbox("quiet", String.class);
    bus.publish("lonely", "x");
    JsonNode shown = state().get("process");
    assertThat(shown.at("/flows/0/topic").asString()).isEqualTo("lonely");
    await()
        .atMost(PATIENCE)
        .untilAsserted(
            () -> {
              JsonNode written = JsonMapper.shared().readTree(file).get("process");
              assertThat(List.of("flows", "receivers", "links"))
                  .allSatisfy(part -> assertThat(written.get(part)).isEqualTo(shown.get(part)));
            });
    assertThatThrownBy(
            Caryatid.builder()
                    .configText("[monitor]\noutput = '" + folder.resolve("no/such.json") + "'")
                    .build()
                ::start)
        .hasMessageContaining("cannot write");
  }
}

package dev.caryatid.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.caryatid.fixtures.Program;
import dev.caryatid.fixtures.Programs;
import dev.caryatid.fixtures.RabbitNode;
import dev.caryatid.process.Caryatid;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Map;
import java.util.UUID;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tools.jackson.databind.JsonNode;

@Tag("broker")
class BusCommandsTest {

  @RegisterExtension final Programs programs = new Programs();
  @TempDir Path folder;
  private Path config;
  private Caryatid peer;

  @BeforeEach
  void startPeer() throws IOException {
    String text =
        """
      [global]
      colour = "red"
      startup.topic = "far.started"

      [module.not-on-the-class-path]

      [message-bus.internal]
      class = "in-memory"

      [message-bus.external]
      class = "rabbit-mq"
      url = "%s"
      exchange = "%s"

      [message-correlator]
      timeout = 60

      [[message-router.route]]
      pattern = "far.#"
      bus = "external"

      [[message-router.route]]
      pattern = "near.#"
      bus = "internal"
      """
            .formatted(RabbitNode.shared().url(), UUID.randomUUID());
    config = Fixtures.write(folder.resolve("app.toml"), text);
    peer = Caryatid.builder().config(config).environment(Map.of()).withoutModules().build().start();
  }

  @AfterEach
  void stopPeer() {
    peer.close();
  }

  @Test
  void subPrintsWhatPubSendsAndNoStartUpMessage() {
    Program sub = start("sub", config, "far.#", "--count", 3).awaitLog("ready");
    Program pub = start("pub", config, "far.a", "{\"n\": [1, 2.5, null]}").awaitExit(0);
    shell("printf '\"caf\\303\\251\\\\n\"' | bin/caryatid pub \"$0\" far.b -").awaitExit(0);
    start("pub", config, "far.c", "null").awaitExit(0);

    assertThat(sub.awaitExit(0).stdout().lines())
        .containsExactly(
            "{\"topic\":\"far.a\",\"message\":{\"n\":[1,2.5,null]}}",
            "{\"topic\":\"far.b\",\"message\":\"café\\n\"}",
            "{\"topic\":\"far.c\",\"message\":null}");
    assertThat(pub.stdout()).isEmpty();
    assertThat(pub.stderr() + sub.stderr()).doesNotContainIgnoringCase("warn");
  }

  @Test
  void subStopsAtItsCountOrWhenItsOutputClosesThoughMoreArrives() {
    Program counted = start("sub", config, "far.n", "--count", 2);
    Program piped = shell("set -o pipefail; bin/caryatid sub \"$0\" far.n | head -1");
    counted.awaitLog("ready");
    piped.awaitLog("ready");
    // More than a pipe holds.
    for (int i = 0; i < 5000; i++) {
      peer.bus().publish("far.n", i);
    }
    assertThat(counted.awaitExit(0).stdout().lines()).containsExactly(line(0), line(1));
    assertThat(piped.awaitExit(0).stdout().lines()).containsExactly(line(0));
    assertThat(counted.stderr() + piped.stderr()).doesNotContain("WARN", "ERROR");
  }

  @Test
  void subEndsCleanlyOnASignal() throws Exception {
    Program sub = start("sub", config, "far.n").awaitLog("ready");
    peer.bus().publish("far.n", 7);
    sub.awaitLine(line(7));
    assertThat(sub.signal("INT").awaitExit(0).stdout()).isEqualTo(line(7) + "\n");
  }

  @Test
  void requestPrintsTheReply() {
    peer.bus().handle("far.echo", JsonNode.class, (topic, message) -> Map.of("got", message));
    assertThat(start("request", config, "far.echo", "-5").awaitExit(0).stdout())
        .isEqualTo("{\"got\":-5}\n");
  }

  @Test
  void eachFailureOfARequestIsOneLine() {
    peer.bus()
        .handle(
            "far.broken",
            JsonNode.class,
            (topic, message) -> {
              throw new IllegalStateException("out of stock");
            });
    assertThat(error(start("request", config, "far.broken", "1"), 1)).contains("out of stock");
    assertThat(error(start("request", config, "far.nobody", "1"), 1))
        .contains("far.nobody", "handle");

    // A subscription takes the request from the broker, and never answers it.
    peer.bus().subscribe("far.slow.#", JsonNode.class, (topic, message) -> {});
    assertThat(error(start("request", config, "far.slow", "1", "--timeout", "300ms"), 1))
        .contains("far.slow", "300");
  }

  @ParameterizedTest
  @CsvSource({
    "pub, far.a, {oops, not valid JSON",
    "pub, far.*, 1, wildcard",
    "pub, elsewhere, 1, no route",
    "request, far.a, 1 --timeout=soon, --timeout",
    "sub, far.a, --count=0, --count",
    "sub, '', --count=1, empty"
  })
  void badInputIsRefusedBeforeConnecting(String command, String topic, String rest, String cause)
      throws IOException {
    Program program =
        programs
            .command(
                "bash", "-c", "exec bin/caryatid $0 \"$1\" \"$2\" $3", command, config, topic, rest)
            .env("CARYATID_MESSAGE_BUS__EXTERNAL__URL", "amqp://127.0.0.1:" + Programs.freePort())
            .start();
    assertThat(error(program, 2)).contains(cause);
  }

  @Test
  void aTopicRoutedOnlyInMemoryDrawsAWarning() {
    assertThat(start("pub", config, "near.a", "1").awaitExit(0).stderr())
        .contains("warning: \"near.a\" is routed only in memory");
  }

  private static String line(int message) {
    return "{\"topic\":\"far.n\",\"message\":" + message + "}";
  }

  /** Returns all that a failed command wrote besides its routine log, which must be one line. */
  private static String error(Program program, int exitCode) {
    assertThat(program.awaitExit(exitCode).stdout()).isEmpty();
    var lines = program.stderr().lines().filter(line -> !line.contains("Z INFO ")).toList();
    assertThat(lines).singleElement().asString().startsWith("error: ");
    return lines.getFirst();
  }

  private Program start(Object... arguments) {
    return programs.caryatid(arguments).start();
  }

  /** Runs a script in which $0 is the config. */
  private Program shell(String script) {
    return programs.command("bash", "-c", script, config).start();
  }
}

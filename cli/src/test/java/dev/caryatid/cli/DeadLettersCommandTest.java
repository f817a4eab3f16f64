package dev.caryatid.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.caryatid.fixtures.Program;
import dev.caryatid.fixtures.Programs;
import dev.caryatid.fixtures.RabbitNode;
import dev.caryatid.process.Caryatid;
import dev.caryatid.process.watch.Watch;
import dev.caryatid.sdk.BusOptions;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Queue;
import java.util.UUID;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;

@Tag("broker")
class DeadLettersCommandTest {
  private static final Duration PATIENCE = Duration.ofMinutes(1);

  @RegisterExtension final Programs programs = new Programs();
  @TempDir Path folder;
  private final Queue<Integer> billed = new ConcurrentLinkedQueue<>();
  private final Queue<Integer> shipped = new ConcurrentLinkedQueue<>();
  private volatile boolean mended;
  private Path config;
  private Caryatid process;
  private Watch watch;

  @BeforeEach
  void start() throws IOException {
    config =
        Files.writeString(
            folder.resolve("app.toml"),
            "[message-bus.r]\nclass = 'rabbit-mq'\ndurable = true\nmax-retries = 1\nretry-delay = '1ms'\nurl = '%s'\nexchange = '%s'\n"
                .formatted(RabbitNode.shared().url(), UUID.randomUUID()));
    process =
        Caryatid.builder()
            .config(config)
            .main((context, root) -> watch = context.service(Watch.class))
            .build()
            .start();
    process
        .bus()
        .subscribe(
            "orders.*",
            Integer.class,
            BusOptions.defaults().group("shipping"),
            (topic, n) -> shipped.add(n));
    process
        .bus()
        .subscribe(
            "orders.*",
            Integer.class,
            BusOptions.defaults().group("bill me"),
            (topic, n) -> {
              if (!mended) {
                throw new IOException("database down");
              }
              billed.add(n);
            });
  }

  @AfterEach
  void stop() {
    process.close();
  }

  private void fail(int count) {
    IntStream.range(0, count)
        .forEach(
            n ->
                process
                    .bus()
                    .publish("orders.placed", n, BusOptions.defaults().header("tenant", "acme")));
    await()
        .atMost(PATIENCE)
        .until(() -> watch.snapshot("").links().getFirst().deadLetters() == count);
    mended = true;
  }

  private List<JsonNode> list() {
    return programs
        .caryatid("dead-letters", "list", config)
        .start()
        .awaitExit(0)
        .stdout()
        .lines()
        .map(JsonMapper.shared()::readTree)
        .toList();
  }

  @Test
  void lettersAreListedAndThenRetriedOrDroppedByTheirIds() {
    fail(3);
    List<JsonNode> letters = list();
    JsonNode first = letters.getFirst();
    assertThat(letters).map(letter -> letter.get("body").asInt()).containsExactly(0, 1, 2);
    assertThat(List.of("topic", "group", "error", "attempts"))
        .map(field -> first.get(field).asString())
        .containsExactly("orders.placed", "bill me", "java.io.IOException: database down", "2");
    assertThat(first.at("/headers/tenant").asString()).isEqualTo("acme");
    assertThat(Instant.parse(first.get("time").asString())).isBeforeOrEqualTo(Instant.now());

    assertThat(
            programs
                .caryatid("dead-letters", "retry", config, letters.get(1).get("id").asString())
                .start()
                .awaitExit(0)
                .stdout())
        .isEqualTo("retried 1\n");
    assertThat(
            programs
                .caryatid("dead-letters", "drop", config, first.get("id").asString(), "nonsense")
                .start()
                .awaitExit(1)
                .stderr())
        .contains("no dead letter nonsense");

    assertThat(list()).containsExactly(letters.getLast());
    await().atMost(PATIENCE).untilAsserted(() -> assertThat(billed).containsExactly(1));
    assertThat(shipped).containsExactly(0, 1, 2);
    programs.caryatid("dead-letters", "drop", config).start().awaitExit(2);
  }

  @Test
  void aRetryThatIsKilledHalfwayLosesNothing() throws Exception {
    fail(300);
    Program killed = programs.caryatid("dead-letters", "retry", config, "--all").start();
    await().atMost(PATIENCE).pollInterval(Duration.ofMillis(5)).until(() -> billed.size() > 10);
    ProcessHandle.of(killed.pid()).ifPresent(ProcessHandle::destroyForcibly);
    await()
        .atMost(PATIENCE)
        .untilAsserted(
            () -> {
              programs.caryatid("dead-letters", "retry", config, "--all").start().awaitExit(0);
              assertThat(billed.stream().distinct().count()).isEqualTo(300);
            });
    assertThat(billed.size()).isLessThan(310);
    assertThat(shipped).hasSize(300);
  }
}

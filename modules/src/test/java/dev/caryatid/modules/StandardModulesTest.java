package dev.caryatid.modules;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.caryatid.fixtures.LogLines;
import dev.caryatid.process.Caryatid;
import dev.caryatid.sdk.ClockTick;
import dev.caryatid.sdk.ConfigException;
import dev.caryatid.sdk.Inbox;
import dev.caryatid.testkit.Probe;
import dev.caryatid.testkit.TestProcess;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.module.SimpleModule;
import tools.jackson.databind.ser.std.ToStringSerializer;

class StandardModulesTest {
  sealed interface Order {}

  record Placed(long orderId, String item, List<Double> prices) implements Order {}

  record Closed() implements Order {}

  @TempDir Path folder;

  private TestProcess module(String name, String topic) {
    return TestProcess.of("[module.%s]\ntopic = '%s'\npath = '%s'".formatted(name, topic, folder));
  }

  private void record(Object... messages) {
    try (TestProcess process = module("record", "orders.*")) {
      Stream.of(messages).forEach(message -> process.bus().publish("orders.new", message));
    }
  }

  private List<String> files() throws IOException {
    try (Stream<Path> files = Files.list(folder)) {
      return files.map(file -> file.getFileName().toString()).sorted().toList();
    }
  }

  @Test
  void theClockTicksAtOnceAndThenEachSecondWithoutDrift() {
    try (TestProcess process = TestProcess.of("[module.clock]")) {
      Probe<ClockTick> ticks = process.probe("clock.tick", ClockTick.class);
      Probe<JsonNode> wire = process.probe("clock.tick", JsonNode.class);
      Instant start = process.clock().instant();
      assertThat(wire.expect())
          .hasToString("{\"Clock\":{\"time\":\"2000-01-01T00:00:00Z\",\"number\":0}}");
      IntStream.range(0, 100).forEach(step -> process.clock().advance(Duration.ofMillis(1337)));
      LongStream.rangeClosed(0, 133)
          .forEach(n -> ticks.expect(new ClockTick(start.plusSeconds(n), n)));
      ticks.expectNone();
    }
  }

  @Test
  void theClockRunsOnRealTimeToo() throws Exception {
    try (Caryatid process =
            Caryatid.builder().configText("[module.clock]\ntopic = 'beat'").build().start();
        Inbox<ClockTick> ticks = process.bus().inbox("beat", ClockTick.class)) {
      ClockTick first = ticks.read().message();
      assertThat(ticks.read().message())
          .isEqualTo(new ClockTick(first.time().plusSeconds(1), first.number() + 1));
    }
  }

  @Test
  void theSpyLogsEachMessageOnOneLine() {
    var log = new LogLines();
    log.start();
    try (TestProcess process = TestProcess.of("[module.spy]\ntopic = 'orders.#'")) {
      process.bus().publish("orders.a\nb", new Placed(1, "x\ny", List.of()));
      log.awaitLine(
          "orders.a\\u000ab: {\"Placed\":{\"order_id\":1,\"item\":\"x\\ny\",\"prices\":[]}}");
    } finally {
      log.stop();
    }
  }

  @Test
  void theSpyAndTheRecorderUseTheProcesssJacksonModules() {
    record Money(long cents) {}
    var log = new LogLines();
    log.start();
    try (Caryatid process =
        Caryatid.builder()
            .configText(
                "[module.spy]\ntopic = 't'\n[module.record]\ntopic = 't'\npath = '" + folder + "'")
            .jacksonModule(
                new SimpleModule().addSerializer(Money.class, ToStringSerializer.instance))
            .build()
            .start()) {
      process.bus().publish("t", new Money(5));
      log.awaitLine("t: \"Money[cents=5]\"");
    } finally {
      log.stop();
    }
    assertThat(folder.resolve("0.json")).hasContent("\"Money[cents=5]\"");
  }

  @Test
  void aRecordingIsCaryatidsFilesAndPlaysBackAsTheSameValues() throws Exception {
    var placed = new Placed(Long.MAX_VALUE, "crème", List.of(0.1));
    record(placed, new Closed());
    assertThat(files()).containsExactly("0.json", "1.json");
    assertThat(Files.readString(folder.resolve("0.json")))
        .isEqualTo(
            "{\"Placed\":{\"order_id\":9223372036854775807,\"item\":\"crème\",\"prices\":[0.1]}}");
    assertThat(folder.resolve("1.json")).hasContent("\"Closed\"");

    try (TestProcess process = module("playback", "replayed")) {
      Probe<Order> orders = process.probe("replayed", Order.class);
      orders.expect(placed);
      orders.expect(new Closed());
      orders.expectNone();
    }
  }

  @Test
  void aRecorderOverwritesNothingAndRemovesAKilledOnesDraft() throws Exception {
    record("first");
    Files.writeString(folder.resolve(".draft-999999999-x"), "\"hal");
    try (TestProcess process = module("record", "t")) {
      process.start();
      Files.writeString(folder.resolve("1.json"), "\"somebody else's\"");
      process.bus().publish("t", "second");
    }
    assertThat(files())
        .map(name -> Files.readString(folder.resolve(name)))
        .containsExactly("\"first\"", "\"somebody else's\"", "\"second\"");
  }

  @Test
  void playbackGoesByNumberAndOverGaps() throws Exception {
    for (int number : List.of(10, 2, 0)) {
      Files.writeString(folder.resolve(number + ".json"), "\uFEFF" + number + "\r\n");
    }
    try (TestProcess process = module("playback", "t")) {
      Probe<Integer> probe = process.probe("t", Integer.class);
      Stream.of(0, 2, 10).forEach(probe::expect);
    }
  }

  @Test
  void badFilesAndKeysAreNamed() throws Exception {
    Files.writeString(folder.resolve("0.json"), "{\"cut\":");
    assertThatThrownBy(
            Caryatid.builder()
                    .configText("[module.playback]\ntopic = 't'\npath = '" + folder + "'")
                    .build()
                ::run)
        .hasMessageContaining("0.json");
    assertThatThrownBy(module("playback", "a.*")::start)
        .isInstanceOf(ConfigException.class)
        .hasMessageContaining("wildcard");
    assertThatThrownBy(TestProcess.of("[module.spy]\ntopic = ''")::start)
        .isInstanceOf(ConfigException.class);
    Files.writeString(folder.resolve("version"), "2");
    assertThatThrownBy(module("record", "t")::start).hasMessageContaining("format");
  }

  @Test
  void aSpyWithoutATopicRunsAsInRust() {
    try (Caryatid process = Caryatid.builder().configText("[module.spy]").build().start()) {
      assertThat(process.describe()).contains("spy");
      assertThat(process.problems()).isEmpty();
    }
  }
}

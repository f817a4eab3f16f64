package dev.caryatid.rabbitmq;

import static dev.caryatid.rabbitmq.Peer.GROUP;
import static dev.caryatid.rabbitmq.Rig.BRIEF;
import static dev.caryatid.rabbitmq.Rig.PATIENT;
import static dev.caryatid.rabbitmq.Rig.collect;
import static dev.caryatid.rabbitmq.Rig.eventually;
import static dev.caryatid.rabbitmq.Rig.numbers;
import static dev.caryatid.rabbitmq.Rig.publishNumbers;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.caryatid.fixtures.RabbitNode;
import dev.caryatid.process.Caryatid;
import dev.caryatid.sdk.BusException;
import dev.caryatid.sdk.BusOptions;
import dev.caryatid.sdk.Inbox;
import dev.caryatid.sdk.MessageBus;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Alarms, limits and restarts, which need a node that no other test is using. */
@Timeout(180)
@Tag("broker")
class TroubledBrokerTest {
  private static final int BROKER_LIMIT = 100_000;

  private static RabbitNode node;

  @RegisterExtension final Rig rig = new Rig(() -> node);

  enum Alarm {
    MEMORY("set_vm_memory_high_watermark", "0", "0.4"),
    DISK("set_disk_free_limit", "1000000GB", "50MB");

    final String command;
    final String raised;
    final String cleared;

    Alarm(String command, String raised, String cleared) {
      this.command = command;
      this.raised = raised;
      this.cleared = cleared;
    }
  }

  @BeforeAll
  static void startTheNode() {
    node = RabbitNode.start("max_message_size = " + BROKER_LIMIT);
  }

  @AfterAll
  static void stopTheNode() {
    node.close();
  }

  @ParameterizedTest
  @EnumSource
  void anAlarmBlocksPublishersAndIsLoggedWhileConsumersGoOn(Alarm alarm) throws Exception {
    MessageBus bus = rig.bus("confirm-window = 10");
    Inbox<Integer> backlog = bus.inbox("old", Integer.class, BusOptions.defaults().queueSize(4));
    List<Integer> heard = collect(bus, "new", PATIENT);
    rig.sendNumbers("old", 0, 50);
    raise(alarm, bus);
    rig.log.awaitLine("WARN", "blocked", alarm.name().toLowerCase(Locale.ROOT));

    CompletableFuture<Void> publisher =
        CompletableFuture.runAsync(
            () -> publishNumbers(bus, "new", 0, 100), Thread::startVirtualThread);
    for (int number : numbers(0, 50)) {
      assertThat(backlog.read().message()).isEqualTo(number);
    }
    eventually(() -> assertThatThrownBy(() -> bus.flush(BRIEF)).hasMessageContaining("blocked"));
    assertThat(publisher).isNotDone();

    node.ctl(alarm.command, alarm.cleared);
    publisher.get();
    bus.flush(PATIENT);
    eventually(() -> assertThat(heard).isEqualTo(numbers(0, 100)));
    assertThat(rig.log.lines()).noneMatch(line -> line.contains("lost"));
  }

  @Test
  void aStopDuringAnAlarmEndsEvenWithTheSocketFull() {
    Caryatid process = rig.process();
    process.bus().inbox("other", String.class);
    raise(Alarm.MEMORY, process.bus());
    String large = "x".repeat(BROKER_LIMIT / 2);
    for (int i = 0; i < 600; i++) {
      process.bus().publish("work", large);
    }

    process.close();

    assertThat(process.problems())
        .anySatisfy(problem -> assertThat(problem).contains("unconfirmed", "blocked"));
  }

  @Test
  void aMessageOverTheBrokersLimitFailsOneFlushAndSparesItsNeighbours() {
    MessageBus bus = rig.bus();
    List<Integer> heard = collect(rig.bus(), "work", PATIENT);

    publishNumbers(bus, "work", 0, 10);
    bus.publish("large", "x".repeat(2 * BROKER_LIMIT));
    publishNumbers(bus, "work", 10, 20);

    assertThatThrownBy(() -> bus.flush(PATIENT))
        .isInstanceOf(BusException.class)
        .hasMessageContainingAll("large", "max_message_size");
    bus.publish("work", 20);
    bus.flush(PATIENT);
    eventually(() -> assertThat(heard.stream().distinct()).isEqualTo(numbers(0, 21)));
  }

  @Test
  void aRequestOverTheBrokersLimitFailsAndTheNextIsAnswered() {
    MessageBus bus = rig.bus();
    rig.bus().handle("ask", String.class, (topic, text) -> text.length());
    BusOptions options = BusOptions.defaults().timeout(Duration.ofSeconds(2));

    assertThatThrownBy(
            () -> bus.request("ask", "x".repeat(2 * BROKER_LIMIT), Integer.class, options))
        .isInstanceOf(BusException.class);

    assertThat(bus.request("ask", "four", Integer.class, PATIENT)).isEqualTo(4);
  }

  @ParameterizedTest
  @ValueSource(strings = {"large request", "large reply", "forbidden request", "forbidden reply"})
  void aRefusedRequestOrReplyFailsAloneAndItsNeighboursRunOnce(String fault) {
    MessageBus bus = rig.bus();
    var calls = new AtomicInteger();
    bus.handle("small", Integer.class, (topic, number) -> calls.incrementAndGet());
    bus.handle(
        "bad",
        String.class,
        (topic, text) -> fault.equals("large reply") ? "x".repeat(2 * BROKER_LIMIT) : "");
    forbid(
        switch (fault) {
          case "forbidden request" -> "bad";
          case "forbidden reply" -> "bad.*response";
          default -> "nothing";
        });

    List<CompletableFuture<Integer>> small = new ArrayList<>();
    CompletableFuture<String> bad = null;
    for (int n = 0; n < 400; n++) {
      small.add(bus.requestAsync("small", n, Integer.class, PATIENT));
      if (n == 100) {
        bad =
            bus.requestAsync(
                "bad",
                fault.equals("large request") ? "x".repeat(2 * BROKER_LIMIT) : "",
                String.class,
                PATIENT);
      }
    }

    assertThatThrownBy(bad::join)
        .hasMessageContaining(fault.startsWith("large") ? "max_message_size" : "access to topic");
    assertThat(small)
        .map(CompletableFuture::join)
        .containsExactlyInAnyOrderElementsOf(numbers(1, 401));
    rig.log.awaitLine("WARN", "could not send 1");
  }

  /** The broker cuts its text short for a long topic, so that one has to be found by trial. */
  @ParameterizedTest
  @ValueSource(ints = {1, 240})
  void anEventOnAForbiddenTopicIsGivenUpAlone(int length) {
    Rig.Watched process = rig.watched(rig.url());
    MessageBus bus = process.bus();
    List<Integer> heard = collect(rig.bus(), "work", PATIENT);
    forbid("bad");

    publishNumbers(bus, "work", 0, 50);
    bus.publish("bad." + "x".repeat(length), 0);
    publishNumbers(bus, "work", 50, 100);

    assertThatThrownBy(() -> bus.flush(PATIENT))
        .hasMessageContainingAll("gave up 1 ", "access to topic");
    eventually(() -> assertThat(heard).isEqualTo(numbers(0, 100)));
    assertThat(process.watch().snapshot("").links().getFirst().lost()).isEqualTo(1);
    assertThat(process.isReady()).isTrue();
  }

  private void forbid(String start) {
    node.ctl("set_topic_permissions", "app", rig.exchange, "^(?!" + start + ")", ".*");
  }

  @Test
  void afterARestartTheExchangeQueuesAndConsumersAreBackAndTheWindowIsSent() {
    MessageBus bus = rig.bus();
    List<Integer> own = collect(bus, "work", PATIENT);
    List<Integer> shared = collect(bus, "work", GROUP);
    bus.handle("ask", Integer.class, (topic, number) -> -number);

    node.kill();
    publishNumbers(bus, "work", 0, 100);
    node.restart();
    bus.flush(PATIENT);

    eventually(() -> assertThat(List.of(own, shared)).containsOnly(numbers(0, 100)));
    assertThat(rig.bus().request("ask", 1, Integer.class, PATIENT)).isEqualTo(-1);
  }

  /** A broker tells a connection of an alarm only when it next publishes. */
  private void raise(Alarm alarm, MessageBus bus) {
    rig.closeLater(() -> node.ctl(alarm.command, alarm.cleared));
    node.ctl(alarm.command, alarm.raised);
    eventually(
        () -> {
          bus.publish("probe", 0);
          assertThatThrownBy(() -> bus.flush(BRIEF)).hasMessageContaining("blocked");
        });
  }
}

package dev.caryatid.testkit;

import static dev.caryatid.testkit.Waits.eventually;
import static dev.caryatid.testkit.Waits.take;
import static org.assertj.core.api.Assertions.assertThat;

import dev.caryatid.sdk.BusException;
import dev.caryatid.sdk.BusOptions;
import dev.caryatid.sdk.CaryatidModule;
import dev.caryatid.sdk.Inbox;
import dev.caryatid.sdk.MessageBus;
import java.time.Duration;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A cycle of waits fails one publish and names its modules; a mere chain of waits fails none. */
@Timeout(120)
class InMemoryCycleTest extends Rules {
  private static final int FLOOD = 10;

  private final Queue<String> outcomes = new ConcurrentLinkedQueue<>();
  private Network net;

  @BeforeEach
  void openNetwork() {
    outcomes.clear();
    net = InMemoryContractTest.network();
    net.busKeys("subscriber-queue-size = 1");
    net.requestTimeout(Duration.ofHours(1));
  }

  @AfterEach
  void closeNetwork() {
    net.close();
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 2, 3, 5})
  void aRingOfSubscribersFailsOnePublishAndTheRestFinish(int size) {
    Gate gate = net.gate();
    CaryatidModule[] ring =
        IntStream.range(0, size)
            .mapToObj(i -> onGo("in." + i, gate, bus -> flood(bus, "in." + (i + 1) % size)))
            .toArray(CaryatidModule[]::new);
    MessageBus bus = net.start(ring).bus();
    numbers(size).forEach(i -> bus.publish("in." + i, "go"));
    gate.awaitArrivals(size);
    gate.open();
    assertOneCycle(size, IntStream.range(0, size).mapToObj(i -> "m" + i).toArray(String[]::new));
  }

  @Test
  void aCycleThroughAnInboxIsFound() {
    Gate gate = net.gate();
    CaryatidModule reader =
        (context, config) -> {
          Inbox<Object> inbox = context.bus().inbox("reader", Object.class);
          context.run(
              () -> {
                gate.pass(inbox.read());
                flood(context.bus(), "subscriber");
                while (!Thread.currentThread().isInterrupted()) {
                  inbox.read();
                }
              });
        };
    MessageBus bus = net.start(reader, onGo("subscriber", gate, b -> flood(b, "reader"))).bus();
    bus.publish("reader", "go");
    bus.publish("subscriber", "go");
    gate.awaitArrivals(2);
    gate.open();
    assertOneCycle(2, "m0", "m1");
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 3})
  void aCycleThroughRequestsIsFound(int depth) {
    Gate gate = net.gate();
    gate.open();
    CaryatidModule handler =
        (context, config) -> {
          MessageBus bus = context.bus();
          bus.handle(
              "ask",
              Integer.class,
              (topic, n) -> {
                if (n > 1) {
                  return bus.request("ask", n - 1, Integer.class);
                }
                flood(bus, "caller");
                return n;
              });
        };
    net.start(onGo("caller", gate, bus -> bus.request("ask", depth, Integer.class)), handler)
        .bus()
        .publish("caller", "go");
    assertOneCycle(1, "m0", "m1");
  }

  @Test
  void aLongChainOfFullQueuesIsNoCycle() {
    MessageBus bus = net.sender();
    for (int stage : numbers(5)) {
      bus.subscribe(
          "stage." + stage, Integer.class, (t, n) -> bus.publish("stage." + (stage + 1), n));
    }
    Inbox<Integer> end = bus.inbox("stage.5", Integer.class);
    Background publisher = net.background(() -> publishNumbers(bus, "stage.0", 5000));
    assertThat(take(end, 5000)).isEqualTo(numbers(5000));
    publisher.awaitSuccess();
  }

  @Test
  void aBusyLoopThatAlwaysHasRoomSomewhereIsNoCycle() {
    MessageBus bus = net.sender();
    var laps = new AtomicInteger();
    bus.subscribe("ping", Integer.class, (topic, n) -> bus.publish("pong", n));
    bus.subscribe(
        "pong",
        Integer.class,
        (topic, n) -> {
          laps.incrementAndGet();
          if (n > 1) {
            bus.publish("ping", n - 1);
          }
        });
    // A deadlock needs four messages: one in each queue, and one in each subscriber's hands.
    numbers(3).forEach(unused -> bus.publish("ping", 5000));
    eventually(() -> assertThat(laps).hasValue(15_000));
  }

  @Test
  void aGroupMemberMayWaitOnItsOwnGroupWhileAnotherMemberIsWorking() {
    MessageBus bus = net.sender();
    for (int i = 0; i < 2; i++) {
      bus.subscribe(
          "jobs",
          Object.class,
          BusOptions.defaults().group("g"),
          (topic, job) -> {
            if (job.equals("go")) {
              numbers(100).forEach(unused -> flood(bus, "jobs"));
            }
          });
    }
    bus.publish("jobs", "go");
    eventually(() -> assertThat(outcomes).hasSize(100));
    assertThat(outcomes).containsOnly("finished");
  }

  /** Returns a module that acts when it hears "go" and the gate is open, and ignores all else. */
  private static CaryatidModule onGo(String pattern, Gate gate, Consumer<MessageBus> action) {
    return (context, config) ->
        context
            .bus()
            .subscribe(
                pattern,
                Object.class,
                (topic, message) -> {
                  if (message.equals("go")) {
                    action.accept(gate.pass(context.bus()));
                  }
                });
  }

  private void flood(MessageBus bus, String topic) {
    try {
      publishNumbers(bus, topic, FLOOD);
      outcomes.add("finished");
    } catch (BusException e) {
      outcomes.add(e.getMessage());
    }
  }

  private void assertOneCycle(int floods, String... modules) {
    eventually(() -> assertThat(outcomes).hasSize(floods));
    assertThat(outcomes)
        .filteredOn(outcome -> !outcome.equals("finished"))
        .singleElement()
        .asString()
        .contains("cycle")
        .contains(modules);
  }
}

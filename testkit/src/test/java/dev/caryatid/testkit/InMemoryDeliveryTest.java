package dev.caryatid.testkit;

import static dev.caryatid.testkit.Waits.END;
import static dev.caryatid.testkit.Waits.eventually;
import static dev.caryatid.testkit.Waits.next;
import static dev.caryatid.testkit.Waits.take;
import static dev.caryatid.testkit.Waits.untilEnd;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.caryatid.sdk.BusException;
import dev.caryatid.sdk.DeadLetter;
import dev.caryatid.sdk.HandlerFailedException;
import dev.caryatid.sdk.Inbox;
import dev.caryatid.sdk.MessageBus;
import dev.caryatid.sdk.Overflow;
import dev.caryatid.sdk.OverloadedException;
import dev.caryatid.sdk.Subscription;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What the in-memory bus promises beyond the contract: no copies, and exact bounds. */
@Timeout(120)
class InMemoryDeliveryTest extends Rules {
  private Network net;

  @BeforeEach
  void openNetwork() {
    net = InMemoryContractTest.network();
  }

  @AfterEach
  void closeNetwork() {
    net.close();
  }

  @Test
  void receiversGetTheVerySameObjectEvenIfItHasNoWireForm() {
    net.topKeys("max-message-size = 1024");
    MessageBus bus = net.sender();
    Inbox<Object> inbox = bus.inbox("t", Object.class);
    bus.handle("echo", Object.class, (topic, message) -> message);
    for (Object message : List.of(new MessageRules.Unwritable("x"), "x".repeat(5000))) {
      bus.publish("t", message);
      assertThat(next(inbox).message()).isSameAs(message);
      assertThat(bus.request("echo", message, Object.class)).isSameAs(message);
    }
  }

  @Test
  void aHandlersExceptionIsTheCauseOfTheCallersFailure() {
    var thrown = new IllegalStateException("no");
    net.sender()
        .handle(
            "t",
            String.class,
            (topic, message) -> {
              throw thrown;
            });
    assertThatThrownBy(() -> net.sender().request("t", "", String.class))
        .isInstanceOf(HandlerFailedException.class)
        .cause()
        .isSameAs(thrown);
  }

  @Test
  void aHandlerThatReturnsNullHasFailed() {
    net.sender().handle("t", String.class, (topic, message) -> null);
    assertThatThrownBy(() -> net.sender().request("t", "", String.class))
        .isInstanceOf(HandlerFailedException.class)
        .hasMessageContaining("null");
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 2, 3, 100, 1025})
  void aQueueHoldsExactlyItsSize(int size) {
    Inbox<Integer> inbox = net.sender().inbox("t", Integer.class, queueOf(size));
    assertHasRoomFor(size);
    assertThat(next(inbox).message()).isZero();
    assertHasRoomFor(1);
  }

  @Test
  void aQueueHolds1024UnlessConfigured() {
    Inbox<Integer> inbox = net.sender().inbox("t", Integer.class);
    assertHasRoomFor(1024);
    assertThat(take(inbox, 1024)).isEqualTo(numbers(1024));
  }

  @Test
  void theMessageThatASubscriberIsRunningTakesNoRoomInItsQueue() {
    net.topKeys("subscriber-queue-size = 5");
    Gate gate = net.gate();
    net.sender().subscribe("t", Integer.class, (topic, n) -> gate.pass(n));
    net.sender().publish("t", -1);
    gate.awaitArrivals(1);
    assertHasRoomFor(5);
  }

  @Test
  void droppingKeepsExactlyTheQueuesSize() {
    MessageBus bus = net.sender();
    Inbox<Integer> first = bus.inbox("t", Integer.class, queueOf(3).overflow(Overflow.DROP_NEWEST));
    Inbox<Integer> last = bus.inbox("t", Integer.class, queueOf(3).overflow(Overflow.DROP_OLDEST));
    publishNumbers(bus, "t", 10);
    assertThat(take(first, 3)).containsExactly(0, 1, 2);
    assertThat(take(last, 3)).containsExactly(7, 8, 9);
    assertThat(List.of(first.dropped(), last.dropped())).containsOnly(7L);
  }

  @Test
  void aPublisherWaitsUntilThereIsRoom() {
    MessageBus bus = net.sender();
    Inbox<Integer> inbox = bus.inbox("t", Integer.class, queueOf(1));
    Background publisher = net.background(() -> publishNumbers(bus, "t", 2));
    publisher.awaitStill();
    assertThat(publisher.outcome()).isNotDone();
    assertThat(next(inbox).message()).isZero();
    publisher.awaitSuccess();
    assertThat(next(inbox).message()).isOne();
  }

  @Test
  void aPublishThatTimesOutFailsAndIsNotDeliveredLater() {
    MessageBus bus = net.sender();
    Inbox<String> inbox = bus.inbox("t", String.class, queueOf(1));
    bus.publish("t", "fits");
    assertThatThrownBy(() -> bus.publish("t", "too many", within(50)))
        .isInstanceOf(OverloadedException.class);
    assertThat(next(inbox).message()).isEqualTo("fits");
    bus.publish("t", END);
    assertThat(untilEnd(inbox)).isEmpty();
  }

  @Test
  void anInterruptedPublisherFailsAndKeepsItsInterrupt() {
    MessageBus bus = net.sender();
    Inbox<Integer> inbox = bus.inbox("t", Integer.class, queueOf(1));
    bus.publish("t", 0);
    Background publisher =
        net.background(
            () -> {
              assertThatThrownBy(() -> bus.publish("t", 1)).isInstanceOf(BusException.class);
              assertThat(Thread.interrupted()).isTrue();
            });
    publisher.awaitStill();
    publisher.thread().interrupt();
    publisher.awaitSuccess();
    assertThat(next(inbox).message()).isZero();
  }

  @Test
  void aHandlerTakesMaxInFlightPlusItsQueueAndRefusesTheNext() {
    net.busKeys("workers = 1", "max-in-flight = 3");
    Gate gate = net.gate();
    MessageBus bus = net.sender();
    Subscription handler = bus.handle("t", Integer.class, queueOf(2), (t, n) -> gate.pass(n));
    List<CompletableFuture<Integer>> replies = requestNumbers(bus, "t", 5);
    assertThatThrownBy(() -> bus.request("t", 5, Integer.class))
        .isInstanceOf(OverloadedException.class);
    assertThat(handler.dropped()).isOne();
    gate.open();
    assertThat(replies).map(Waits::result).isEqualTo(numbers(5));
  }

  @Test
  void aProcessRefusesARequestPastItsLimitOfOutstandingOnes() {
    int limit = 65_536;
    net.busKeys("max-in-flight = 1");
    Gate gate = net.gate();
    MessageBus bus = net.sender();
    bus.handle("t", Integer.class, queueOf(limit), (t, n) -> gate.pass(n));
    List<CompletableFuture<Integer>> replies = requestNumbers(bus, "t", limit);
    assertThatThrownBy(() -> bus.request("t", limit, Integer.class))
        .isInstanceOf(OverloadedException.class)
        .hasMessageContaining("65536 requests outstanding");
    gate.open();
    assertThat(replies).map(Waits::result).isEqualTo(numbers(limit));
    assertThat(bus.request("t", limit, Integer.class)).isEqualTo(limit);
  }

  @Test
  void aLongWaitIsLoggedWithWhoWaitsOnWhom() {
    Gate gate = net.gate();
    try (var warnings = new Warnings()) {
      net.start(
          (context, config) ->
              context.bus().subscribe("slow.*", Integer.class, queueOf(1), (t, n) -> gate.pass(n)),
          (context, config) -> context.run(() -> publishNumbers(context.bus(), "slow.x", 3)));
      warnings.awaitLineWith("m0", "m1", "slow.*");
    }
  }

  @Test
  void failedDeliveriesAreAllCountedButDoNotFloodTheLog() {
    try (var warnings = new Warnings()) {
      Subscription thrower = net.sender().subscribe("t.*", Integer.class, THROWER);
      publishNumbers(net.sender(), "t.x", 5000);
      eventually(() -> assertThat(thrower.failed()).isEqualTo(5000));
      warnings.awaitLineWith("main", "t.x", "refused 0");
      assertThat(warnings.lines()).hasSizeLessThan(1000);
    }
  }

  @Test
  void aThrowingSubscriberWhoseOwnQueueIsFullOfDeadLettersIsNotStuck() {
    net.topKeys("dead-letter-topic = 'dead'");
    MessageBus bus = net.sender();
    Queue<Object> heard = new ConcurrentLinkedQueue<>();
    Subscription thrower =
        bus.subscribe(
            "#",
            Object.class,
            queueOf(1),
            (topic, message) -> {
              heard.add(message);
              THROWER.onMessage(topic, message);
            });
    net.background(() -> publishNumbers(bus, "t", 100)).awaitSuccess();
    eventually(() -> assertThat(heard).contains(99));
    net.stop();
    assertThat(heard).filteredOn(Integer.class::isInstance).hasSize(100);
    assertThat(thrower.failed()).isBetween(100L, 200L);
  }

  @Test
  void aDeadLetterThatIsPassedOnAndFailsAgainDoesNotLoop() {
    net.topKeys("dead-letter-topic = 'dead'");
    MessageBus bus = net.sender();
    bus.subscribe("dead", DeadLetter.class, (topic, letter) -> bus.publish("t.again", letter));
    Subscription thrower = bus.subscribe("t.*", Object.class, THROWER);
    bus.publish("t.first", "x");
    eventually(() -> assertThat(thrower.failed()).isGreaterThanOrEqualTo(2));
    net.stop();
    assertThat(thrower.failed()).isEqualTo(2);
  }

  private void assertHasRoomFor(int count) {
    numbers(count).forEach(n -> net.sender().publish("t", n, within(0)));
    assertThatThrownBy(() -> net.sender().publish("t", count, within(0)))
        .isInstanceOf(OverloadedException.class);
  }
}

package dev.caryatid.testkit;

import static dev.caryatid.testkit.Waits.eventually;
import static dev.caryatid.testkit.Waits.failure;
import static dev.caryatid.testkit.Waits.next;
import static dev.caryatid.testkit.Waits.result;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.caryatid.sdk.BusOptions;
import dev.caryatid.sdk.DeadLetter;
import dev.caryatid.sdk.HandlerFailedException;
import dev.caryatid.sdk.Inbox;
import dev.caryatid.sdk.RejectedException;
import dev.caryatid.sdk.Subscription;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicInteger;

/** {@code retry} means the same on every bus, for subscribers, handlers and callers. */
abstract class RetryRules extends Rules {
  private static final BusOptions THRICE = BusOptions.defaults().retry(3, Duration.ofMillis(5));

  private static int failFirst(int failures, AtomicInteger calls) throws IOException {
    if (calls.incrementAndGet() <= failures) {
      throw new IOException("attempt " + calls);
    }
    return calls.getAndSet(0);
  }

  @Check
  void aSubscriberIsRetriedInPlaceAndThenGivenUp(Network net) {
    net.topKeys("dead-letter-topic = 'dead'");
    Inbox<DeadLetter> letters = net.third().inbox("dead", DeadLetter.class);
    var calls = new AtomicInteger();
    Queue<Integer> attempts = new ConcurrentLinkedQueue<>();
    Subscription subscription =
        net.receiver()
            .subscribe("t", Integer.class, THRICE, (topic, n) -> attempts.add(failFirst(n, calls)));
    List.of(3, 0, 1, 9).forEach(n -> net.sender().publish("t", n));

    assertThat(next(letters).message().error()).contains("attempt 4");
    assertThat(attempts).containsExactly(4, 1, 2);
    assertThat(calls).hasValue(4);
    assertThat(subscription.failed()).isEqualTo(1);
  }

  @Check
  void aSubscriberThatClosesBetweenAttemptsFailsTheDelivery(Network net) {
    Gate gate = net.gate();
    gate.open();
    Subscription subscription =
        net.receiver()
            .subscribe(
                "t",
                String.class,
                BusOptions.defaults().retry(1, Duration.ofHours(1)),
                (topic, message) -> THROWER.onMessage(topic, gate.pass(message)));
    net.sender().publish("t", "");
    gate.awaitArrivals(1);
    subscription.close();
    eventually(() -> assertThat(subscription.failed()).isEqualTo(1));
  }

  @Check
  void aHandlerIsRetriedWhileItsCallerWaits(Network net) {
    var calls = new AtomicInteger();
    net.receiver().handle("t", Integer.class, THRICE, (topic, n) -> failFirst(n, calls));
    assertThat(net.sender().request("t", 3, Integer.class)).isEqualTo(4);
    assertThatThrownBy(() -> net.sender().request("t", 9, Integer.class))
        .hasMessageContaining("attempt 4");
  }

  @Check
  void aRequestIsMadeAgain(Network net) {
    var calls = new AtomicInteger();
    net.receiver().handle("t", Integer.class, (topic, n) -> failFirst(n, calls));
    assertThat(net.sender().request("t", 3, Integer.class, THRICE)).isEqualTo(4);
    assertThat(result(net.sender().requestAsync("t", 2, Integer.class, THRICE))).isEqualTo(3);
    assertThat(failure(net.sender().requestAsync("t", 9, Integer.class, THRICE)))
        .isInstanceOf(HandlerFailedException.class)
        .hasMessageContaining("attempt 4");
  }

  @Check(extended = true)
  void aRejectedRequestIsRetriedByNeitherSide(Network net) {
    Subscription handler =
        net.receiver()
            .handle(
                "t",
                String.class,
                THRICE,
                (topic, message) -> {
                  throw new RejectedException("conflict", "taken");
                });
    assertThatThrownBy(() -> net.sender().request("t", "", String.class, THRICE))
        .isInstanceOf(RejectedException.class);
    assertThat(handler.rejected()).isEqualTo(1);
  }
}

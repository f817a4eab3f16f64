package dev.caryatid.testkit;

import static dev.caryatid.testkit.Check.Layout.ONE_PROCESS;
import static dev.caryatid.testkit.Waits.eventually;
import static dev.caryatid.testkit.Waits.next;
import static dev.caryatid.testkit.Waits.result;
import static dev.caryatid.testkit.Waits.take;
import static org.assertj.core.api.Assertions.assertThat;

import dev.caryatid.sdk.BusException;
import dev.caryatid.sdk.BusOptions;
import dev.caryatid.sdk.Inbox;
import dev.caryatid.sdk.MessageBus;
import dev.caryatid.sdk.Overflow;
import dev.caryatid.sdk.Subscription;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.CopyOnWriteArrayList;

/** Rule 5: queues are bounded, and a full one loses nothing unless that was chosen. */
abstract class BackPressureRules extends Rules {
  private static final int COUNT = 200;

  @Check
  void aStalledSubscriberLosesNothing(Network net) {
    Gate gate = net.gate();
    Queue<Integer> heard = new ConcurrentLinkedQueue<>();
    Subscription subscription =
        net.receiver().subscribe("t", Integer.class, queueOf(4), (t, n) -> heard.add(gate.pass(n)));
    MessageBus sender = net.sender();
    Background publisher = net.background(() -> publishNumbers(sender, "t", COUNT));
    gate.awaitArrivals(1);
    publisher.awaitStill();

    gate.open();
    publisher.awaitSuccess();
    eventually(() -> assertThat(heard).containsExactlyElementsOf(numbers(COUNT)));
    assertThat(subscription.dropped()).isZero();
  }

  @Check
  void dropNewestKeepsTheFirstMessagesAndCountsTheRest(Network net) {
    assertThat(survivors(net, queueOf(4).overflow(Overflow.DROP_NEWEST))).startsWith(0, 1, 2, 3);
  }

  @Check
  void dropOldestKeepsTheLastMessagesAndCountsTheRest(Network net) {
    assertThat(survivors(net, queueOf(4).overflow(Overflow.DROP_OLDEST)))
        .endsWith(COUNT - 3, COUNT - 2, COUNT - 1);
  }

  @Check
  void theConfiguredQueueSizeAppliesWhenTheCallGivesNone(Network net) {
    net.busKeys("subscriber-queue-size = 4");
    assertThat(survivors(net, BusOptions.defaults().overflow(Overflow.DROP_NEWEST)))
        .hasSizeLessThan(COUNT);
  }

  @Check
  void oneSubscriptionsDropsCostAnotherNothing(Network net) {
    BusOptions lossy = queueOf(1).overflow(Overflow.DROP_OLDEST);
    Inbox<Integer> unread = net.receiver().inbox("t", Integer.class, lossy);
    Inbox<Integer> careful = net.receiver().inbox("t", Integer.class);
    publishNumbers(net.sender(), "t", COUNT);
    assertThat(take(careful, COUNT)).isEqualTo(numbers(COUNT));
    eventually(() -> assertThat(unread.dropped()).isPositive());
    assertThat(careful.dropped()).isZero();
  }

  @Check
  void closingAFullSubscriptionReleasesItsPublisher(Network net) {
    Inbox<Integer> full = net.receiver().inbox("t", Integer.class, queueOf(1));
    Inbox<Integer> other = net.third().inbox("t", Integer.class);
    MessageBus sender = net.sender();
    Background publisher = net.background(() -> publishNumbers(sender, "t", COUNT));
    assertThat(next(other).message()).isZero();
    publisher.awaitStill();

    full.close();
    publisher.awaitSuccess();
    assertThat(take(other, COUNT - 1)).isEqualTo(numbers(COUNT).subList(1, COUNT));
  }

  @Check(ONE_PROCESS)
  void aSubscriberThatFloodsItsOwnQueueFinishesOrIsToldOfTheCycle(Network net) {
    MessageBus bus = net.sender();
    var outcome = new CompletableFuture<String>();
    bus.subscribe(
        "loop.*",
        Integer.class,
        queueOf(2),
        (topic, n) -> {
          if (topic.equals("loop.start")) {
            try {
              publishNumbers(bus, "loop.more", COUNT);
              outcome.complete("finished");
            } catch (BusException e) {
              outcome.complete(e.toString());
            }
          }
        });
    bus.publish("loop.start", 0);
    assertThat(result(outcome)).containsAnyOf("finished", "cycle");
  }

  /** Floods a stalled subscriber, and returns what it hears once every message is accounted for. */
  private static List<Integer> survivors(Network net, BusOptions options) {
    Gate gate = net.gate();
    List<Integer> heard = new CopyOnWriteArrayList<>();
    Subscription subscription =
        net.receiver().subscribe("t", Integer.class, options, (t, n) -> heard.add(gate.pass(n)));
    publishNumbers(net.sender(), "t", COUNT);
    eventually(() -> assertThat(subscription.dropped()).isGreaterThan(COUNT / 2));

    gate.open();
    eventually(() -> assertThat(heard.size() + subscription.dropped()).isEqualTo(COUNT));
    assertThat(heard).isSorted().doesNotHaveDuplicates();
    return heard;
  }
}

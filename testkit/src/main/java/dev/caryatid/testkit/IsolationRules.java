package dev.caryatid.testkit;

import static dev.caryatid.testkit.Check.Layout.ONE_PROCESS;
import static dev.caryatid.testkit.Waits.END;
import static dev.caryatid.testkit.Waits.eventually;
import static dev.caryatid.testkit.Waits.next;
import static dev.caryatid.testkit.Waits.result;
import static dev.caryatid.testkit.Waits.take;
import static dev.caryatid.testkit.Waits.untilEnd;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.caryatid.sdk.BusException;
import dev.caryatid.sdk.DeadLetter;
import dev.caryatid.sdk.Inbox;
import dev.caryatid.sdk.MessageBus;
import dev.caryatid.sdk.Subscription;
import java.time.Duration;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;

/** Rule 6: a subscriber that throws, blocks or closes harms no other. */
abstract class IsolationRules extends Rules {
  record Point(int x, int y) {}

  @Check
  void aSubscriberThatThrowsKeepsItsSubscriptionAndIsCounted(Network net) {
    Queue<String> heard = new ConcurrentLinkedQueue<>();
    Subscription thrower =
        net.receiver()
            .subscribe(
                "t",
                String.class,
                (topic, message) -> {
                  heard.add(message);
                  switch (message) {
                    case "unchecked" -> throw new IllegalStateException(message);
                    case "checked" -> throw new InterruptedException(message);
                    case "error" -> throw new StackOverflowError(message);
                    default -> {}
                  }
                });
    Inbox<String> other = net.receiver().inbox("t", String.class);
    List<String> messages = List.of("unchecked", "checked", "error", END);
    messages.forEach(message -> net.sender().publish("t", message));

    assertThat(take(other, 4)).isEqualTo(messages);
    eventually(() -> assertThat(heard).containsExactlyElementsOf(messages));
    assertThat(thrower.failed()).isEqualTo(3);
    assertThat(other.failed()).isZero();
  }

  @Check
  void aSubscriberThatInterruptsItselfKeepsItsSubscription(Network net) {
    Inbox<Integer> echoes = net.sender().inbox("echo", Integer.class);
    MessageBus receiver = net.receiver();
    receiver.subscribe(
        "t",
        Integer.class,
        (topic, n) -> {
          receiver.publish("echo", n);
          Thread.currentThread().interrupt();
        });
    for (int n : numbers(5)) {
      net.sender().publish("t", n);
      assertThat(next(echoes).message()).isEqualTo(n);
    }
  }

  @Check
  void blockedSubscribersHoldUpNeitherOthersNorRequests(Network net) {
    Gate gate = net.gate();
    for (int i = 0; i < 20; i++) {
      net.receiver().subscribe("t", Integer.class, (topic, n) -> gate.pass(n));
    }
    Inbox<Integer> other = net.receiver().inbox("t", Integer.class);
    net.receiver().handle("ask", String.class, (topic, message) -> "answer");
    publishNumbers(net.sender(), "t", 50);
    gate.awaitArrivals(20);
    assertThat(take(other, 50)).isEqualTo(numbers(50));
    assertThat(net.sender().request("ask", "", String.class)).isEqualTo("answer");
  }

  @Check
  void aClosedSubscriptionHearsNothingAndTheOthersGoOn(Network net) {
    Queue<String> heard = new ConcurrentLinkedQueue<>();
    Inbox<String> before = net.receiver().inbox("t", String.class);
    Subscription closed = net.receiver().subscribe("t", String.class, (t, m) -> heard.add(m));
    Inbox<String> after = net.receiver().inbox("t", String.class);
    net.sender().publish("t", "first");
    eventually(() -> assertThat(heard).containsExactly("first"));

    closed.close();
    closed.close();
    net.sender().publish("t", "second");
    net.sender().publish("t", END);
    assertThat(untilEnd(before)).containsExactly("first", "second");
    assertThat(untilEnd(after)).containsExactly("first", "second");
    net.stop();
    assertThat(heard).containsExactly("first");
  }

  @Check
  void aSubscriberMayCloseItselfWithMessagesQueued(Network net) {
    var self = new CompletableFuture<Subscription>();
    Queue<Integer> heard = new ConcurrentLinkedQueue<>();
    Subscription subscription =
        net.receiver()
            .subscribe(
                "t",
                Integer.class,
                (topic, n) -> {
                  result(self).close();
                  heard.add(n);
                });
    Inbox<Integer> other = net.receiver().inbox("t", Integer.class);
    publishNumbers(net.sender(), "t", 10);
    assertThat(take(other, 10)).isEqualTo(numbers(10));

    self.complete(subscription);
    eventually(() -> assertThat(heard).isNotEmpty());
    net.stop();
    assertThat(heard).containsExactly(0);
  }

  @Check
  void subscriptionsComingAndGoingCostASteadyOneNothing(Network net) {
    Inbox<Integer> steady = net.receiver().inbox("t", Integer.class);
    MessageBus sender = net.sender();
    MessageBus receiver = net.receiver();
    Background churn =
        net.background(() -> numbers(50).forEach(n -> receiver.inbox("t", Integer.class).close()));
    for (int round = 0; round == 0 || !churn.outcome().isDone(); round++) {
      publishNumbers(sender, "t", 20);
      assertThat(take(steady, 20)).isEqualTo(numbers(20));
    }
    churn.awaitSuccess();
  }

  @Check(ONE_PROCESS)
  void closingAnInboxWakesItsReader(Network net) throws InterruptedException {
    Inbox<String> inbox = net.receiver().inbox("t", String.class);
    assertThat(inbox.read(Duration.ofMillis(1))).isEmpty();
    Background reader =
        net.background(() -> assertThatThrownBy(inbox::read).isInstanceOf(BusException.class));
    reader.awaitStill();
    inbox.close();
    reader.awaitSuccess();
  }

  @Check
  void aMessageThatDoesNotFitIsAFailedDeliveryAndTheNextArrives(Network net) {
    Inbox<Point> points = net.receiver().inbox("t", Point.class);
    net.sender().publish("t", "not a point");
    net.sender().publish("t", new Point(1, 2));
    assertThat(next(points).message()).isEqualTo(new Point(1, 2));
    assertThat(points.failed()).isEqualTo(1);
  }

  @Check
  void aFailedDeliveryIsPublishedAsADeadLetter(Network net) {
    net.topKeys("dead-letter-topic = 'dead'");
    Inbox<DeadLetter> letters = net.third().inbox("dead", DeadLetter.class);
    net.receiver().subscribe("orders.*", String.class, THROWER);
    net.sender().publish("orders.new", "piano");

    DeadLetter letter = next(letters).message();
    assertThat(letter.topic()).isEqualTo("orders.new");
    assertThat(letter.module()).isEqualTo("main");
    assertThat(letter.pattern()).isEqualTo("orders.*");
    assertThat(letter.error()).contains("refused piano");
    assertThat(letter.message()).isEqualTo("piano");
  }

  @Check
  void aDeadLetterThatFailsMakesNoFurtherDeadLetter(Network net) {
    net.topKeys("dead-letter-topic = 'dead'");
    Inbox<DeadLetter> letters = net.third().inbox("dead", DeadLetter.class);
    Subscription thrower = net.receiver().subscribe("#", Object.class, THROWER);
    for (int round : numbers(3)) {
      net.sender().publish("t." + round, "x");
      assertThat(next(letters).message().topic()).isEqualTo("t." + round);
      eventually(() -> assertThat(thrower.failed()).isEqualTo(2L * (round + 1)));
    }
  }
}

package dev.caryatid.testkit;

import static dev.caryatid.testkit.Waits.eventually;
import static dev.caryatid.testkit.Waits.next;
import static org.assertj.core.api.Assertions.assertThat;

import dev.caryatid.sdk.Inbox;
import dev.caryatid.sdk.MessageBus;
import dev.caryatid.sdk.OverloadedException;
import dev.caryatid.sdk.Subscription;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;

/** Rule 8: handlers run many requests at once, and they and subscribers may block and request. */
abstract class WorkerRules extends Rules {
  @Check
  void moreWorkersStartWhileAllAreBusy(Network net) {
    Gate gate = net.gate();
    net.receiver().handle("t", Integer.class, (topic, n) -> gate.pass(n));
    List<CompletableFuture<Integer>> replies = requestNumbers(net.sender(), "t", 200);
    gate.awaitArrivals(200);
    gate.open();
    assertThat(replies).map(Waits::result).isEqualTo(numbers(200));
  }

  @Check
  void noMoreThanMaxInFlightRunAtOnceAndTheRestWaitTheirTurn(Network net) {
    net.busKeys("workers = 2", "max-in-flight = 5");
    Gate gate = net.gate();
    var running = new AtomicInteger();
    var mostAtOnce = new AtomicInteger();
    net.receiver().handle("other", String.class, (topic, message) -> message);
    net.receiver()
        .handle(
            "t",
            Integer.class,
            (topic, n) -> {
              mostAtOnce.accumulateAndGet(running.incrementAndGet(), Math::max);
              Integer reply = gate.pass(n);
              running.decrementAndGet();
              return reply;
            });
    List<CompletableFuture<Integer>> replies = requestNumbers(net.sender(), "t", 50);
    gate.awaitArrivals(5);
    assertThat(net.sender().request("other", "not held up", String.class)).isEqualTo("not held up");

    gate.open();
    assertThat(replies).map(Waits::result).isEqualTo(numbers(50));
    assertThat(mostAtOnce).hasValue(5);
  }

  @Check
  void aRequestBeyondTheQueueIsAnsweredOrRefusedButNeverLost(Network net) {
    net.busKeys("workers = 1", "max-in-flight = 1");
    Gate gate = net.gate();
    Subscription handler =
        net.receiver().handle("t", Integer.class, queueOf(2), (topic, n) -> gate.pass(n));
    List<CompletableFuture<Integer>> replies = requestNumbers(net.sender(), "t", 30);
    gate.awaitArrivals(1);
    gate.open();

    eventually(() -> assertThat(replies).allMatch(Future::isDone));
    List<Throwable> refusals =
        replies.stream()
            .filter(CompletableFuture::isCompletedExceptionally)
            .map(Future::exceptionNow)
            .toList();
    assertThat(refusals).hasSizeLessThan(30).allMatch(OverloadedException.class::isInstance);
    assertThat(handler.dropped()).isLessThanOrEqualTo(refusals.size());
  }

  @Check(dialects = true)
  void handlersMayCallEachOtherDeeperThanThereAreWorkers(Network net) {
    net.busKeys("workers = 1");
    MessageBus ping = net.receiver();
    MessageBus pong = net.third();
    ping.handle(
        "ping",
        Integer.class,
        (topic, n) -> n == 0 ? 0 : 1 + ping.request("pong", n - 1, Integer.class));
    pong.handle("pong", Integer.class, (topic, n) -> pong.request("ping", n, Integer.class));
    assertThat(net.sender().request("ping", 20, Integer.class)).isEqualTo(20);
  }

  @Check(dialects = true)
  void aSubscriberWithAFullQueueMayMakeRequests(Network net) {
    Queue<Integer> replies = new ConcurrentLinkedQueue<>();
    MessageBus sender = net.sender();
    MessageBus receiver = net.receiver();
    sender.handle("echo", Integer.class, (topic, n) -> n);
    receiver.subscribe(
        "t",
        Integer.class,
        queueOf(1),
        (topic, n) -> replies.add(receiver.request("echo", n, Integer.class)));
    net.background(() -> publishNumbers(sender, "t", 100)).awaitSuccess();
    eventually(() -> assertThat(replies).containsExactlyElementsOf(numbers(100)));
  }

  @Check
  void aHandlerMaySubscribeAndPublish(Network net) {
    MessageBus receiver = net.receiver();
    receiver.handle(
        "t",
        String.class,
        (topic, message) -> {
          try (Inbox<String> inbox = receiver.inbox("note", String.class)) {
            receiver.publish("note", message);
            receiver.flush();
            return next(inbox).message();
          }
        });
    assertThat(net.sender().request("t", "round trip", String.class)).isEqualTo("round trip");
  }
}

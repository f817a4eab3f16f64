package dev.caryatid.testkit;

import static dev.caryatid.testkit.Waits.eventually;
import static dev.caryatid.testkit.Waits.failure;
import static dev.caryatid.testkit.Waits.next;
import static org.assertj.core.api.Assertions.assertThat;

import dev.caryatid.sdk.Inbox;
import dev.caryatid.sdk.MessageBus;
import dev.caryatid.sdk.RequestTimeoutException;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;

/**
 * Rule 6: modules that compute stop no others. Here they compute until the test is over, so an
 * answer that waited for them would never come.
 */
abstract class ComputingRules extends Rules {
  /** More threads than the JDK has carriers for. */
  private static final int BUSY = 2 * Runtime.getRuntime().availableProcessors();

  @Check
  void subscribersThatComputeStopNoOthers(Network net) {
    Gate gate = net.gate();
    Runnable othersGoOn = others(net);
    for (int i = 0; i < BUSY; i++) {
      net.receiver().subscribe("work", Integer.class, (topic, n) -> gate.compute(n));
    }
    net.sender().publish("work", 0);
    gate.awaitArrivals(BUSY);
    othersGoOn.run();
  }

  @Check
  void aHandlerThatComputesStopsNeitherOthersNorItsOwnQuickRequests(Network net) {
    Gate gate = net.gate();
    Runnable othersGoOn = others(net);
    net.receiver().handle("work", Integer.class, (topic, n) -> n < 0 ? n : gate.compute(n));
    List<CompletableFuture<Integer>> replies = requestNumbers(net.sender(), "work", BUSY);
    gate.awaitArrivals(BUSY);
    othersGoOn.run();
    assertThat(net.sender().request("work", -1, Integer.class)).isEqualTo(-1);
    gate.open();
    assertThat(replies).map(Waits::result).isEqualTo(numbers(BUSY));
  }

  @Check
  void tasksThatComputeStopNoOthers(Network net) {
    Gate gate = net.gate();
    Runnable othersGoOn = others(net);
    net.start((context, config) -> numbers(BUSY).forEach(n -> context.run(() -> gate.compute(n))));
    gate.awaitArrivals(BUSY);
    othersGoOn.run();
  }

  @Check
  void aHandlerThatBlocksGetsAllItsWorkersWhileOthersCompute(Network net) {
    Gate computing = net.gate();
    Gate blocking = net.gate();
    net.receiver().handle("work", Integer.class, (topic, n) -> computing.compute(n));
    net.receiver().handle("wait", Integer.class, (topic, n) -> blocking.pass(n));
    requestNumbers(net.sender(), "work", BUSY);
    computing.awaitArrivals(BUSY);
    List<CompletableFuture<Integer>> replies = requestNumbers(net.sender(), "wait", 100);
    blocking.awaitArrivals(100);
    blocking.open();
    assertThat(replies).map(Waits::result).isEqualTo(numbers(100));
  }

  /** Declares unrelated receivers, and returns a check that events, replies and timeouts come. */
  private static Runnable others(Network net) {
    MessageBus sender = net.sender();
    MessageBus receiver = net.receiver();
    Gate never = net.gate();
    var heard = new CountDownLatch(1);
    receiver.handle("ping", String.class, (topic, message) -> "pong");
    receiver.handle("silent", String.class, (topic, message) -> never.pass(message));
    receiver.subscribe("tick", String.class, (topic, message) -> heard.countDown());
    Inbox<String> ticks = receiver.inbox("tick", String.class);
    return () -> {
      assertThat(sender.request("ping", "", String.class)).isEqualTo("pong");
      sender.publish("tick", "now");
      assertThat(next(ticks).message()).isEqualTo("now");
      eventually(() -> assertThat(heard.getCount()).isZero());
      assertThat(failure(sender.requestAsync("silent", "", String.class, within(20))))
          .isInstanceOf(RequestTimeoutException.class);
    };
  }
}

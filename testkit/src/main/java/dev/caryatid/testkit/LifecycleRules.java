package dev.caryatid.testkit;

import static dev.caryatid.testkit.Check.Layout.ACROSS_PROCESSES;
import static dev.caryatid.testkit.Check.Layout.ONE_PROCESS;
import static dev.caryatid.testkit.Waits.eventually;
import static dev.caryatid.testkit.Waits.failure;
import static dev.caryatid.testkit.Waits.result;
import static dev.caryatid.testkit.Waits.take;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.caryatid.process.Caryatid;
import dev.caryatid.sdk.BusException;
import dev.caryatid.sdk.CaryatidModule;
import dev.caryatid.sdk.Inbox;
import dev.caryatid.sdk.MessageBus;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;

/** Nothing is lost while a process starts or stops. */
abstract class LifecycleRules extends Rules {
  @Check(ONE_PROCESS)
  void whatIsPublishedInInitReachesAModuleListedLater(Network net) {
    net.busKeys("subscriber-queue-size = 4");
    Queue<Integer> heard = new ConcurrentLinkedQueue<>();
    net.start(
        (context, config) -> {
          publishNumbers(context.bus(), "t", 50);
          context.run(() -> context.bus().publish("t", 50));
        },
        (context, config) -> context.bus().subscribe("t", Integer.class, (t, n) -> heard.add(n)));
    eventually(() -> assertThat(heard).containsExactlyElementsOf(numbers(51)));
  }

  @Check(ACROSS_PROCESSES)
  void whatIsPublishedInInitReachesOtherProcesses(Network net) {
    Inbox<Integer> inbox = net.receiver().inbox("t", Integer.class);
    net.start((context, config) -> publishNumbers(context.bus(), "t", 50));
    assertThat(take(inbox, 50)).isEqualTo(numbers(50));
  }

  @Check(ONE_PROCESS)
  void aRequestInInitReachesAnEarlierModuleAndAnAsyncOneALaterModule(Network net) {
    List<CompletableFuture<String>> replies = new ArrayList<>();
    net.start(
        (context, config) -> context.bus().handle("earlier", String.class, (topic, m) -> topic),
        (context, config) -> {
          String reply = context.bus().request("earlier", "", String.class);
          replies.add(CompletableFuture.completedFuture(reply));
          replies.add(context.bus().requestAsync("later", "", String.class));
        },
        (context, config) -> context.bus().handle("later", String.class, (topic, m) -> topic));
    assertThat(replies).map(Waits::result).containsExactly("earlier", "later");
  }

  @Check(dialects = true)
  void aStopWaitsForTheRequestsThatItsHandlersAreRunning(Network net) {
    Gate gate = net.gate();
    var stopping = new CompletableFuture<Boolean>();
    Caryatid process =
        net.start(
            signalStop(stopping),
            (context, config) -> context.bus().handle("t", Integer.class, (t, n) -> gate.pass(n)));
    List<CompletableFuture<Integer>> replies = requestNumbers(net.callerOf(process), "t", 10);
    gate.awaitArrivals(10);

    stopThenOpen(net, process, stopping, gate);
    assertThat(replies).map(Waits::result).isEqualTo(numbers(10));
  }

  @Check(ACROSS_PROCESSES)
  void aStopWaitsForRepliesFromOtherProcesses(Network net) {
    Gate gate = net.gate();
    net.receiver().handle("t", Integer.class, (topic, n) -> gate.pass(n));
    var stopping = new CompletableFuture<Boolean>();
    Caryatid process = net.start(signalStop(stopping));
    List<CompletableFuture<Integer>> replies = requestNumbers(process.bus(), "t", 10);
    gate.awaitArrivals(10);

    stopThenOpen(net, process, stopping, gate);
    assertThat(replies).map(Waits::result).isEqualTo(numbers(10));
  }

  @Check(ONE_PROCESS)
  void aStopLetsQueuedMessagesFinish(Network net) {
    Gate gate = net.gate();
    Queue<Integer> heard = new ConcurrentLinkedQueue<>();
    var stopping = new CompletableFuture<Boolean>();
    Caryatid process = net.start(signalStop(stopping));
    process.bus().subscribe("t", Integer.class, (topic, n) -> heard.add(gate.pass(n)));
    publishNumbers(process.bus(), "t", 100);
    process.bus().flush();
    gate.awaitArrivals(1);

    stopThenOpen(net, process, stopping, gate);
    assertThat(heard).containsExactlyElementsOf(numbers(100));
  }

  @Check(ACROSS_PROCESSES)
  void whatIsPublishedJustBeforeAStopArrives(Network net) {
    Inbox<Integer> inbox = net.receiver().inbox("t", Integer.class);
    try (Caryatid process = net.start()) {
      publishNumbers(process.bus(), "t", 500);
    }
    assertThat(take(inbox, 500)).isEqualTo(numbers(500));
  }

  @Check(ACROSS_PROCESSES)
  void theOthersGoOnWhenAProcessLeaves(Network net) {
    MessageBus sender = net.sender();
    Inbox<Integer> stayer = net.receiver().inbox("t", Integer.class);
    net.receiver().handle("ask", String.class, (topic, message) -> "stayer");
    try (Caryatid leaver = net.start()) {
      leaver.bus().subscribe("t", Integer.class, queueOf(1), (topic, n) -> {});
      leaver.bus().handle("ask", String.class, (topic, message) -> "leaver");
    }
    publishNumbers(sender, "t", 100);
    assertThat(take(stayer, 100)).isEqualTo(numbers(100));
    HandlerRules.assertSoonAnswers(sender, "ask", "stayer");
  }

  @Check(ONE_PROCESS)
  void aStoppedProcessRefusesWorkRatherThanReportingSuccess(Network net) {
    MessageBus bus = net.sender();
    net.stop();
    assertThatThrownBy(() -> bus.publish("t", "")).isInstanceOf(BusException.class);
    assertThatThrownBy(() -> bus.inbox("t", String.class)).isInstanceOf(BusException.class);
    assertThat(failure(bus.requestAsync("t", "", String.class))).isInstanceOf(BusException.class);
  }

  /** Returns a module whose port closes, as the first step of a stop, by completing a future. */
  private static CaryatidModule signalStop(CompletableFuture<Boolean> stopping) {
    return (context, config) -> context.listen(() -> () -> stopping.complete(true));
  }

  private static void stopThenOpen(
      Network net, Caryatid process, CompletableFuture<Boolean> stopping, Gate gate) {
    Background stop = net.background(process::close);
    assertThat(result(stopping)).isTrue();
    stop.awaitStill();
    gate.open();
    stop.awaitSuccess();
    assertThat(process.problems()).isEmpty();
  }
}

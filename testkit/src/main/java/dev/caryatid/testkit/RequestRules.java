package dev.caryatid.testkit;

import static dev.caryatid.testkit.Check.Layout.ACROSS_PROCESSES;
import static dev.caryatid.testkit.Waits.eventually;
import static dev.caryatid.testkit.Waits.failure;
import static dev.caryatid.testkit.Waits.result;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.caryatid.sdk.BusException;
import dev.caryatid.sdk.HandlerFailedException;
import dev.caryatid.sdk.InvalidTopicException;
import dev.caryatid.sdk.MessageBus;
import dev.caryatid.sdk.MessageFormatException;
import dev.caryatid.sdk.NoHandlerException;
import dev.caryatid.sdk.RequestTimeoutException;
import dev.caryatid.sdk.Subscription;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.CompletableFuture;

/** Rule 7, the caller's side: a request gets one reply or one precise failure. */
abstract class RequestRules extends Rules {
  record Sum(int left, int right) {}

  @Check(dialects = true)
  void concurrentCallersEachGetTheirOwnReplies(Network net) {
    net.receiver().handle("add", Sum.class, (topic, sum) -> sum.left() + sum.right());
    Map<Integer, CompletableFuture<Integer>> replies = new LinkedHashMap<>();
    for (int n : numbers(300)) {
      MessageBus caller = n % 2 == 0 ? net.sender() : net.third();
      replies.put(n, caller.requestAsync("add", new Sum(n, 1000), Integer.class));
    }
    replies.forEach((n, reply) -> assertThat(result(reply)).isEqualTo(n + 1000));
  }

  @Check(dialects = true)
  void aLaterRequestMayBeAnsweredFirst(Network net) {
    Gate gate = net.gate();
    net.receiver().handle("t", String.class, (t, m) -> m.equals("slow") ? gate.pass(m) : m);
    CompletableFuture<String> slow = net.sender().requestAsync("t", "slow", String.class);
    gate.awaitArrivals(1);
    assertThat(net.sender().request("t", "quick", String.class)).isEqualTo("quick");
    assertThat(slow).isNotDone();
    gate.open();
    assertThat(result(slow)).isEqualTo("slow");
  }

  @Check(value = ACROSS_PROCESSES, dialects = true)
  void aHandlerAnswersTheOtherDialectToo(Network net) {
    net.receiver().handle("t.*", String.class, (topic, message) -> topic);
    net.switchDialect();
    assertThat(net.sender().request("t.x", "", String.class)).isEqualTo("t.x");
  }

  @Check(dialects = true)
  void noHandlerFailsWithoutWaitingForTheTimeout(Network net) {
    net.receiver().handle("somebody", String.class, (topic, message) -> message);
    if (net.knowsHandlers()) {
      assertThatThrownBy(() -> net.sender().request("nobody", "", String.class))
          .isInstanceOf(NoHandlerException.class)
          .hasMessageContaining("nobody");
    } else {
      assertUnanswered(net.sender(), "nobody");
    }
  }

  @Check(dialects = true)
  void aWatcherIsNoHandler(Network net) {
    net.receiver().subscribe("#", Object.class, (topic, message) -> {});
    assertUnanswered(net.sender(), "nobody");
  }

  @Check(dialects = true)
  void aRequestsSuffixDoesNotCountAsWordsOfItsTopic(Network net) {
    net.receiver().handle("a.*", String.class, (topic, message) -> topic);
    net.receiver().handle("a.*.*", String.class, (topic, message) -> topic);
    assertUnanswered(net.sender(), "a");
  }

  @Check
  void aClosedHandlerIsSoonKnownToBeGone(Network net) {
    Subscription handler = net.receiver().handle("t", String.class, (topic, message) -> message);
    assertThat(net.sender().request("t", "x", String.class)).isEqualTo("x");
    handler.close();
    eventually(
        () ->
            assertThatThrownBy(() -> net.sender().request("t", "", String.class, within(500)))
                .isInstanceOf(net.knowsHandlers() ? NoHandlerException.class : BusException.class));
  }

  @Check(dialects = true)
  void aRequestTimesOutAndItsLateReplyGoesToNobodyElse(Network net) {
    net.requestTimeout(Duration.ofHours(1));
    Gate gate = net.gate();
    net.receiver().handle("t", String.class, (topic, message) -> gate.pass(message));
    assertThatThrownBy(() -> net.sender().request("t", "late", String.class, within(100)))
        .isInstanceOf(RequestTimeoutException.class);
    CompletableFuture<String> following = net.sender().requestAsync("t", "next", String.class);
    gate.open();
    assertThat(result(following)).isEqualTo("next");
  }

  @Check
  void theCorrelatorsTimeoutAppliesWhenTheCallGivesNone(Network net) {
    net.requestTimeout(Duration.ofMillis(100));
    assertTimesOut(net);
  }

  @Check
  void aRequestTimeoutOnTheBusOverridesTheCorrelators(Network net) {
    net.requestTimeout(Duration.ofHours(1));
    net.busKeys("request-timeout = '100ms'");
    assertTimesOut(net);
  }

  @Check(dialects = true)
  void aHandlersExceptionReachesTheCallerAndTheHandlerLivesOn(Network net) {
    Subscription handler =
        net.receiver()
            .handle(
                "t",
                String.class,
                (topic, message) ->
                    switch (message) {
                      case "throw" -> throw new IllegalStateException("out of crème");
                      case "error" -> throw new StackOverflowError("too deep");
                      case "long" -> throw new IllegalStateException("why ".repeat(100_000));
                      default -> message;
                    });
    Map.of("throw", "out of crème", "error", "too deep", "long", "why why")
        .forEach(
            (message, reason) ->
                assertThatThrownBy(() -> net.sender().request("t", message, String.class))
                    .isInstanceOf(HandlerFailedException.class)
                    .hasMessageContaining(reason));
    assertThat(net.sender().request("t", "fine", String.class)).isEqualTo("fine");
    eventually(() -> assertThat(handler.failed()).isEqualTo(3));
  }

  @Check
  void aHandlersOwnFailedRequestIsAHandlerFailureToItsCaller(Network net) {
    MessageBus receiver = net.receiver();
    receiver.handle(
        "outer", String.class, (t, m) -> receiver.request("nobody", m, String.class, within(200)));
    assertThatThrownBy(() -> net.sender().request("outer", "", String.class))
        .isInstanceOf(HandlerFailedException.class);
  }

  @Check
  void aRequestThatTheHandlerCannotReadIsAHandlerFailure(Network net) {
    net.receiver().handle("add", Sum.class, (topic, sum) -> sum.left() + sum.right());
    assertThatThrownBy(() -> net.sender().request("add", "not a sum", Integer.class))
        .isInstanceOf(HandlerFailedException.class);
  }

  @Check
  void aReplyThatDoesNotFitIsAFormatFailure(Network net) {
    net.receiver().handle("t", String.class, (topic, message) -> "not a sum");
    assertThatThrownBy(() -> net.sender().request("t", "", Sum.class))
        .isInstanceOf(MessageFormatException.class);
  }

  @Check
  void everyFailureOfAnAsyncRequestComesThroughItsFuture(Network net) {
    net.receiver().handle("add", Sum.class, (topic, sum) -> sum.left() / sum.right());
    MessageBus sender = net.sender();
    assertThat(failure(sender.requestAsync("a.*", "", String.class)))
        .isInstanceOf(InvalidTopicException.class);
    assertThat(failure(sender.requestAsync("nobody", "", String.class, within(200))))
        .isInstanceOfAny(NoHandlerException.class, RequestTimeoutException.class);
    assertThat(failure(sender.requestAsync("add", new Sum(1, 0), Integer.class)))
        .isInstanceOf(HandlerFailedException.class);
    assertThat(failure(sender.requestAsync("add", new Sum(1, 1), Sum.class)))
        .isInstanceOf(MessageFormatException.class);
  }

  static void assertUnanswered(MessageBus caller, String topic) {
    assertThatThrownBy(() -> caller.request(topic, "", String.class, within(300)))
        .isInstanceOfAny(NoHandlerException.class, RequestTimeoutException.class);
  }

  private static void assertTimesOut(Network net) {
    Gate gate = net.gate();
    net.receiver().handle("t", String.class, (topic, message) -> gate.pass(message));
    CompletableFuture<String> request = net.sender().requestAsync("t", "", String.class);
    assertThat(failure(request)).isInstanceOf(RequestTimeoutException.class);
  }
}

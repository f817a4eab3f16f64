package dev.caryatid.testkit;

import static dev.caryatid.testkit.Waits.END;
import static dev.caryatid.testkit.Waits.PATIENCE;
import static dev.caryatid.testkit.Waits.eventually;
import static dev.caryatid.testkit.Waits.next;
import static dev.caryatid.testkit.Waits.untilEnd;
import static org.assertj.core.api.Assertions.assertThat;

import dev.caryatid.sdk.Delivery;
import dev.caryatid.sdk.Inbox;
import dev.caryatid.sdk.MessageBus;
import dev.caryatid.sdk.Subscription;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.stream.Stream;

/** Rule 7, the handler's side: who answers, what counts as a request, and who may watch. */
abstract class HandlerRules extends Rules {
  private static final String ID = "0123456789abcdef";

  @Check(dialects = true)
  void aWildcardHandlerIsToldTheTopicWithoutItsSuffix(Network net) {
    net.receiver().handle("a.#", String.class, (topic, message) -> topic);
    for (String topic : List.of("a", "a.b", "a.b.c.d", "a.response", "a." + ID)) {
      assertThat(net.sender().request(topic, "", String.class)).isEqualTo(topic);
    }
  }

  @Check(dialects = true)
  void onlyTheMostSpecificHandlerOfAProcessRuns(Network net) {
    Queue<String> ran = new ConcurrentLinkedQueue<>();
    for (String pattern : List.of("a.#", "a.b", "#", "*.b", "a.*")) {
      net.receiver().handle(pattern, String.class, recording(ran, pattern));
    }
    List<String> answers =
        Stream.of("a.b", "a.c", "a.b.c", "x.b", "x")
            .map(topic -> net.sender().request(topic, "", String.class))
            .toList();
    net.stop();
    assertThat(answers).containsExactly("a.b", "a.*", "a.#", "*.b", "#");
    assertThat(ran).containsExactlyElementsOf(answers);
  }

  @Check
  void aVaguerHandlerTakesOverWhenTheSpecificOneCloses(Network net) {
    net.receiver().handle("a.*", String.class, (topic, message) -> "vague");
    Subscription exact = net.receiver().handle("a.b", String.class, (topic, message) -> "exact");
    assertThat(net.sender().request("a.b", "", String.class)).isEqualTo("exact");
    exact.close();
    assertSoonAnswers(net.sender(), "a.b", "vague");
  }

  @Check(dialects = true)
  void eachRequestRunsOnOneReplica(Network net) {
    Queue<Integer> ran = new ConcurrentLinkedQueue<>();
    for (MessageBus bus : List.of(net.sender(), net.receiver(), net.third())) {
      bus.handle(
          "t",
          Integer.class,
          (topic, n) -> {
            ran.add(n);
            return n;
          });
    }
    assertThat(requestNumbers(net.sender(), "t", 100)).map(Waits::result).isEqualTo(numbers(100));
    net.stop();
    assertThat(ran).containsExactlyInAnyOrderElementsOf(numbers(100));
  }

  @Check
  void replicasShareTheRequests(Network net) {
    net.busKeys("workers = 1", "max-in-flight = 1");
    List<Gate> gates = List.of(net.gate(), net.gate());
    net.receiver().handle("t", Integer.class, queueOf(32), (t, n) -> gates.getFirst().pass(n));
    net.third().handle("t", Integer.class, queueOf(32), (t, n) -> gates.getLast().pass(n));
    List<CompletableFuture<Integer>> replies = requestNumbers(net.sender(), "t", 40);
    gates.forEach(gate -> gate.awaitArrivals(1));
    gates.forEach(Gate::open);
    assertThat(replies).map(Waits::result).isEqualTo(numbers(40));
  }

  @Check
  void theRemainingReplicaAnswersWhenOneCloses(Network net) {
    Subscription leaver = net.receiver().handle("t", String.class, (topic, message) -> "leaver");
    net.third().handle("t", String.class, (topic, message) -> "stayer");
    MessageBus sender = net.sender();
    leaver.close();
    assertSoonAnswers(sender, "t", "stayer");
  }

  @Check
  void aClosedHandlerStillAnswersWhatItHadAccepted(Network net) {
    Gate gate = net.gate();
    Subscription handler = net.receiver().handle("t", Integer.class, (topic, n) -> gate.pass(n));
    List<CompletableFuture<Integer>> replies = requestNumbers(net.sender(), "t", 3);
    gate.awaitArrivals(3);
    handler.close();
    gate.open();
    assertThat(replies).map(Waits::result).isEqualTo(numbers(3));
  }

  @Check(dialects = true)
  void aSubscriberCanWatchARequestAndItsResponse(Network net) {
    Inbox<String> watcher = net.third().inbox("greet.#", String.class);
    net.receiver().handle("greet", String.class, (topic, name) -> "Hello, " + name);
    assertThat(net.sender().request("greet", "Ada", String.class)).isEqualTo("Hello, Ada");

    // The two have different publishers, so either may come first.
    List<Delivery<String>> seen = List.of(next(watcher), next(watcher));
    String request =
        seen.stream().filter(d -> d.message().equals("Ada")).findAny().orElseThrow().topic();
    assertThat(request)
        .matches((net.speaksOldDialect() ? "greet\\." : "greet\\._request\\.") + "[0-9a-f]{16}");
    String response =
        net.speaksOldDialect() ? request + ".response" : request.replace("_request", "_response");
    assertThat(seen).contains(new Delivery<>(response, "Hello, Ada"));

    net.sender().publish("greet", END);
    assertThat(untilEnd(watcher)).isEmpty();
  }

  @Check(dialects = true)
  void aSubscriberCanWatchResponsesAlone(Network net) {
    String pattern = net.speaksOldDialect() ? "t.*.response" : "t._response.*";
    Inbox<String> responses = net.third().inbox(pattern, String.class);
    net.receiver().handle("t", String.class, (topic, message) -> "response");
    assertThat(net.sender().request("t", "request", String.class)).isEqualTo("response");
    assertThat(next(responses).message()).isEqualTo("response");
  }

  @Check(dialects = true)
  void aSubscriberToTheBareTopicHearsNoRequests(Network net) {
    Inbox<String> events = net.receiver().inbox("t", String.class);
    net.receiver().handle("t", String.class, (topic, message) -> "response");
    assertThat(net.sender().request("t", "request", String.class)).isEqualTo("response");
    net.sender().publish("t", END);
    assertThat(untilEnd(events)).isEmpty();
  }

  @Check(dialects = true)
  void aHandlerOnAHashNeverAnswersItsOwnResponses(Network net) {
    Queue<String> ran = new ConcurrentLinkedQueue<>();
    net.third().subscribe("a.#", String.class, (topic, message) -> {});
    net.receiver().handle("a.#", String.class, recording(ran, "answer"));
    for (int i = 0; i < 10; i++) {
      assertThat(net.sender().request("a.b", "", String.class)).isEqualTo("answer");
    }
    net.stop();
    assertThat(ran).hasSize(10);
  }

  @Check(dialects = true)
  void aHandlerNeverTakesAnEventOrAStrayResponseForARequest(Network net) {
    Queue<String> ran = new ConcurrentLinkedQueue<>();
    Subscription handler = net.receiver().handle("a.#", String.class, recording(ran, "answer"));
    Stream.of("", ".b", ".b.c", ".12345", "._request.b", "." + ID + ".response", "._response." + ID)
        .forEach(suffix -> net.sender().publish("a" + suffix, "event"));
    net.sender().flush();
    assertThat(net.sender().request("a.b", "", String.class)).isEqualTo("answer");
    net.stop();
    assertThat(ran).hasSize(1);
    assertThat(handler.failed()).isZero();
  }

  /** Returns a handler that notes its answer in {@code ran} each time it runs. */
  static MessageBus.Handler<String> recording(Queue<String> ran, String answer) {
    return (topic, message) -> {
      ran.add(answer);
      return answer;
    };
  }

  /** Allows other processes a moment to learn of a change, after which every request succeeds. */
  static void assertSoonAnswers(MessageBus caller, String topic, String answer) {
    eventually(
        () -> {
          for (int i = 0; i < 10; i++) {
            assertThat(caller.requestAsync(topic, "", String.class, within(1000)))
                .succeedsWithin(PATIENCE)
                .isEqualTo(answer);
          }
        });
  }
}

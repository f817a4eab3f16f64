package dev.caryatid.testkit;

import static dev.caryatid.testkit.Check.Layout.ACROSS_PROCESSES;
import static dev.caryatid.testkit.Check.Layout.ONE_PROCESS;
import static dev.caryatid.testkit.Waits.END;
import static dev.caryatid.testkit.Waits.take;
import static dev.caryatid.testkit.Waits.untilEnd;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.caryatid.sdk.BusException;
import dev.caryatid.sdk.Inbox;
import dev.caryatid.sdk.MessageBus;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;

/** The tested bus beside an in-memory one, with routes that choose between them. */
abstract class RoutingRules extends Rules {
  @Check
  void aRouteToBothBusesDeliversOnce(Network net) {
    addRoutes(net);
    List<Inbox<String>> inboxes =
        List.of(net.sender().inbox("#", String.class), net.receiver().inbox("#", String.class));
    net.sender().publish("both.x", "once");
    // On the tested bus alone, so that it cannot overtake a second copy.
    net.sender().publish("outer.x", END);
    assertThat(inboxes).allSatisfy(inbox -> assertThat(untilEnd(inbox)).containsExactly("once"));
  }

  @Check(ACROSS_PROCESSES)
  void aRouteToBothBusesHearsOtherProcessesOnce(Network net) {
    MessageBus outsider = net.sender();
    addRoutes(net);
    Inbox<String> inbox = net.receiver().inbox("both.*", String.class);
    outsider.publish("both.x", "from outside");
    outsider.publish("both.x", END);
    assertThat(untilEnd(inbox)).containsExactly("from outside");
  }

  @Check(ONE_PROCESS)
  void aGroupOnARouteToBothBusesGetsEachMessageOnce(Network net) {
    addRoutes(net);
    Inbox<String> member = net.receiver().inbox("#", String.class, queueOf(16).group("g"));
    net.sender().publish("both.x", "once");
    net.sender().publish("outer.x", END);
    assertThat(untilEnd(member)).containsExactly("once");
  }

  @Check(dialects = true)
  void aRequestGoesOnlyToTheFirstBusThatHasAHandler(Network net) {
    addRoutes(net);
    Queue<String> ran = new ConcurrentLinkedQueue<>();
    net.receiver().handle("both.*", String.class, HandlerRules.recording(ran, "far"));
    assertThat(net.sender().request("both.x", "", String.class)).isEqualTo("far");
    net.sender().handle("both.x", String.class, HandlerRules.recording(ran, "near"));
    assertThat(net.sender().request("both.x", "", String.class)).isEqualTo("near");
    net.stop();
    assertThat(ran).containsExactly("far", "near");
  }

  @Check(dialects = true)
  void aWatcherOfARouteToBothBusesSeesARequestAndItsResponseOnce(Network net) {
    addRoutes(net);
    Inbox<String> watcher = net.sender().inbox("#", String.class);
    net.receiver().handle("both.x", String.class, (topic, message) -> "response");
    assertThat(net.sender().request("both.x", "request", String.class)).isEqualTo("response");
    assertThat(take(watcher, 2)).containsExactlyInAnyOrder("request", "response");
    net.receiver().publish("outer.x", END);
    assertThat(untilEnd(watcher)).isEmpty();
  }

  @Check(dialects = true)
  void aRequestAndItsResponseTakeTheRouteOfTheBareTopic(Network net) {
    net.route("ask", "tested");
    net.route("#", "internal");
    net.receiver().handle("ask", String.class, (topic, message) -> "answer");
    assertThat(net.sender().request("ask", "", String.class)).isEqualTo("answer");
  }

  @Check
  void aSubscriptionListensOnEveryBusThatCanCarryItsTopics(Network net) {
    addRoutes(net);
    Inbox<String> inbox = net.receiver().inbox("*.x", String.class);
    net.receiver().publish("inner.x", "inner");
    net.sender().publish("outer.x", "outer");
    assertThat(take(inbox, 2)).containsExactlyInAnyOrder("inner", "outer");
  }

  @Check(value = ACROSS_PROCESSES, dialects = true)
  void anInternalTopicNeverLeavesItsProcess(Network net) {
    Inbox<String> outsider = net.receiver().inbox("#", String.class);
    addRoutes(net);
    net.sender().handle("inner.ask", String.class, (topic, message) -> message);
    assertThat(net.sender().request("inner.ask", "secret", String.class)).isEqualTo("secret");
    net.sender().publish("inner.x", "secret");
    net.sender().publish("outer.private", "secret, by the first route that matches");
    net.sender().publish("outer.x", END);
    assertThat(untilEnd(outsider)).isEmpty();
  }

  @Check(ACROSS_PROCESSES)
  void anInternalTopicCannotBeInjected(Network net) {
    MessageBus outsider = net.sender();
    addRoutes(net);
    Inbox<String> inbox = net.receiver().inbox("#", String.class);
    outsider.publish("inner.x", "forged");
    outsider.publish("outer.private", "forged");
    outsider.publish("outer.x", END);
    assertThat(untilEnd(inbox)).isEmpty();
  }

  @Check(value = ACROSS_PROCESSES, dialects = true)
  void anInternalTopicCannotBeRequestedFromOutside(Network net) {
    MessageBus outsider = net.sender();
    addRoutes(net);
    Queue<String> ran = new ConcurrentLinkedQueue<>();
    net.receiver().handle("#", String.class, HandlerRules.recording(ran, "answer"));
    RequestRules.assertUnanswered(outsider, "inner.x");
    RequestRules.assertUnanswered(outsider, "outer.private");
    assertThat(outsider.request("outer.x", "", String.class)).isEqualTo("answer");
    net.stop();
    assertThat(ran).hasSize(1);
  }

  @Check(ONE_PROCESS)
  void aTopicWithNoRouteIsAnError(Network net) {
    net.route("outer.#", "tested");
    assertThatThrownBy(() -> net.sender().publish("astray", ""))
        .isInstanceOf(BusException.class)
        .hasMessageContainingAll("astray", "route");
    assertThatThrownBy(() -> net.sender().request("astray", "", String.class))
        .isInstanceOf(BusException.class)
        .hasMessageContainingAll("astray", "route");
  }

  private static void addRoutes(Network net) {
    net.route("outer.private", "internal");
    net.route("outer.#", "tested");
    net.route("both.#", "internal", "tested");
    net.route("#", "internal");
  }
}

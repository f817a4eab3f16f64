package dev.caryatid.testkit;

import static dev.caryatid.testkit.Waits.END;
import static dev.caryatid.testkit.Waits.eventually;
import static dev.caryatid.testkit.Waits.take;
import static dev.caryatid.testkit.Waits.untilEnd;
import static org.assertj.core.api.Assertions.assertThat;

import dev.caryatid.sdk.BusOptions;
import dev.caryatid.sdk.Inbox;
import dev.caryatid.sdk.MessageBus;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.stream.Stream;

/** Rule 3: every matching subscription gets each message once, and a group counts as one. */
abstract class FanOutRules extends Rules {
  private static final BusOptions GROUP = BusOptions.defaults().group("workers");

  @Check
  void everyMatchingSubscriptionGetsEachMessageOnce(Network net) {
    List<Inbox<String>> inboxes = new ArrayList<>();
    for (MessageBus bus : List.of(net.sender(), net.receiver(), net.third())) {
      for (String pattern : List.of("a.b", "a.b", "a.*", "#.b.#")) {
        inboxes.add(bus.inbox(pattern, String.class));
      }
    }
    List.of("one", "two", "two", END).forEach(message -> net.sender().publish("a.b", message));
    assertThat(inboxes)
        .allSatisfy(inbox -> assertThat(untilEnd(inbox)).containsExactly("one", "two", "two"));
  }

  @Check
  void aGroupsMembersShareItsMessages(Network net) {
    Gate gate = net.gate();
    Queue<Integer> heard = new ConcurrentLinkedQueue<>();
    MessageBus sender = net.sender();
    for (MessageBus bus : List.of(sender, net.receiver(), net.third())) {
      bus.subscribe("jobs.*", Integer.class, GROUP.queueSize(4), (t, n) -> heard.add(gate.pass(n)));
    }
    Background publisher = net.background(() -> publishNumbers(sender, "jobs.new", 300));

    gate.awaitArrivals(3);
    gate.open();
    publisher.awaitSuccess();
    eventually(() -> assertThat(heard).hasSizeGreaterThanOrEqualTo(300));
    net.stop();
    assertThat(heard).containsExactlyInAnyOrderElementsOf(numbers(300));
  }

  @Check
  void aGroupTakesNothingFromOtherGroupsPatternsOrPlainSubscribers(Network net) {
    List<Inbox<Integer>> inboxes =
        List.of(
            net.receiver().inbox("jobs.*", Integer.class, GROUP),
            net.third().inbox("jobs.*", Integer.class, GROUP.group("auditors")),
            net.third().inbox("jobs.#", Integer.class, GROUP),
            net.third().inbox("jobs.*", Integer.class));
    publishNumbers(net.sender(), "jobs.new", 50);
    assertThat(inboxes).allSatisfy(inbox -> assertThat(take(inbox, 50)).isEqualTo(numbers(50)));
  }

  @Check
  void whatAMemberLeavesUnreadGoesToTheRestOfItsGroup(Network net) {
    Inbox<Integer> leaver = net.receiver().inbox("jobs", Integer.class, GROUP);
    Inbox<Integer> stayer = net.third().inbox("jobs", Integer.class, GROUP);
    publishNumbers(net.sender(), "jobs", 50);
    net.sender().flush();
    leaver.close();
    assertThat(take(stayer, 50)).containsExactlyInAnyOrderElementsOf(numbers(50));
  }

  @Check
  void aGroupsNameIsOnlyText(Network net) {
    List<Inbox<Integer>> inboxes =
        Stream.of("amq.#", "a b/c", "a_b_c", "é".repeat(50))
            .map(name -> net.receiver().inbox("x".repeat(255), Integer.class, GROUP.group(name)))
            .toList();
    publishNumbers(net.sender(), "x".repeat(255), 10);
    assertThat(inboxes).allSatisfy(inbox -> assertThat(take(inbox, 10)).isEqualTo(numbers(10)));
  }
}

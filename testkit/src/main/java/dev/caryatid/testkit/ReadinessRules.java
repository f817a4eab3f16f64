package dev.caryatid.testkit;

import static dev.caryatid.testkit.Check.Layout.ACROSS_PROCESSES;
import static dev.caryatid.testkit.Waits.END;
import static dev.caryatid.testkit.Waits.next;
import static dev.caryatid.testkit.Waits.result;
import static dev.caryatid.testkit.Waits.untilEnd;
import static org.assertj.core.api.Assertions.assertThat;

import dev.caryatid.sdk.BusOptions;
import dev.caryatid.sdk.Inbox;
import dev.caryatid.sdk.MessageBus;
import java.util.concurrent.CompletableFuture;

/** Rule 2: once a subscription or handler is declared, every later message reaches it. */
abstract class ReadinessRules extends Rules {
  private static final int ROUNDS = 30;

  @Check
  void aSubscriberHearsThePublishStraightAfterIt(Network net) {
    MessageBus sender = net.sender();
    for (int round : numbers(ROUNDS)) {
      var heard = new CompletableFuture<Integer>();
      net.receiver().subscribe("t." + round, Integer.class, (topic, n) -> heard.complete(n));
      sender.publish("t." + round, round);
      assertThat(result(heard)).isEqualTo(round);
    }
  }

  @Check
  void aPatternThatIsClosedAndOpenedAgainIsReadyEachTime(Network net) {
    MessageBus sender = net.sender();
    for (int round : numbers(ROUNDS)) {
      try (Inbox<Integer> inbox = net.receiver().inbox("t.*", Integer.class)) {
        sender.publish("t.same", round);
        assertThat(next(inbox).message()).isEqualTo(round);
      }
    }
  }

  @Check
  void aGroupIsReadyWhenItsFirstMemberIs(Network net) {
    MessageBus sender = net.sender();
    for (int round : numbers(ROUNDS)) {
      BusOptions group = BusOptions.defaults().group("g" + round);
      try (Inbox<Integer> inbox = net.receiver().inbox("t", Integer.class, group)) {
        sender.publish("t", round);
        assertThat(next(inbox).message()).isEqualTo(round);
      }
    }
  }

  @Check
  void aTopicThatNobodyWantedBeforeReachesANewSubscriber(Network net) {
    MessageBus receiver = net.receiver();
    net.sender().publish("t.x", "early");
    Inbox<String> inbox = receiver.inbox("t.#", String.class);
    net.sender().publish("t.x", "late");
    net.sender().publish("t.x", END);
    assertThat(untilEnd(inbox)).endsWith("late");
  }

  @Check(dialects = true)
  void aHandlerAnswersTheRequestStraightAfterIt(Network net) {
    MessageBus sender = net.sender();
    for (int round : numbers(ROUNDS)) {
      net.receiver().handle("t." + round, String.class, (topic, message) -> round);
      assertThat(sender.request("t." + round, "", Integer.class)).isEqualTo(round);
    }
  }

  @Check(ACROSS_PROCESSES)
  void aProcessThatHasJustStartedReachesThoseAlreadyThere(Network net) {
    Inbox<String> inbox = net.receiver().inbox("news", String.class);
    net.third().handle("ask", String.class, (topic, message) -> "answer");
    MessageBus newcomer = net.sender();
    newcomer.publish("news", "hello");
    assertThat(newcomer.request("ask", "", String.class)).isEqualTo("answer");
    assertThat(next(inbox).message()).isEqualTo("hello");
  }
}

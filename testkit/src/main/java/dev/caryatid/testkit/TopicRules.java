package dev.caryatid.testkit;

import static dev.caryatid.testkit.Check.Layout.ACROSS_PROCESSES;
import static dev.caryatid.testkit.Check.Layout.ONE_PROCESS;
import static dev.caryatid.testkit.Waits.END;
import static dev.caryatid.testkit.Waits.next;
import static dev.caryatid.testkit.Waits.result;
import static dev.caryatid.testkit.Waits.untilEnd;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.caryatid.sdk.Delivery;
import dev.caryatid.sdk.HandlerFailedException;
import dev.caryatid.sdk.Inbox;
import dev.caryatid.sdk.InvalidTopicException;
import dev.caryatid.sdk.MessageBus;
import dev.caryatid.sdk.MessageFormatException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;

/** Rule 1: topics match as on a RabbitMQ topic exchange, and have limits. */
abstract class TopicRules extends Rules {
  private static final List<String> TOPICS =
      List.of("a", "b", "A", "a.b", "a.c", "a.b.c", "a.b.b.c", "a..c", "ab", "a*", "é.世界");

  @Check
  void patternsMatchAsOnATopicExchange(Network net) {
    Map<String, List<String>> expected = new LinkedHashMap<>();
    expected.put("a", List.of("a"));
    expected.put("a.b", List.of("a.b"));
    expected.put("#", TOPICS);
    expected.put("#.#", TOPICS);
    expected.put("*", List.of("a", "b", "A", "ab", "a*"));
    expected.put("*.*", List.of("a.b", "a.c", "é.世界"));
    expected.put("a.*", List.of("a.b", "a.c"));
    expected.put("a.#", List.of("a", "a.b", "a.c", "a.b.c", "a.b.b.c", "a..c"));
    expected.put("a.*.#", List.of("a.b", "a.c", "a.b.c", "a.b.b.c", "a..c"));
    expected.put("a.*.c", List.of("a.b.c", "a..c"));
    expected.put("a.#.c", List.of("a.c", "a.b.c", "a.b.b.c", "a..c"));
    expected.put("#.b", List.of("b", "a.b"));
    expected.put("#.b.#", List.of("b", "a.b", "a.b.c", "a.b.b.c"));
    expected.put("a*", List.of("a*"));
    expected.put("*.世界", List.of("é.世界"));
    Map<String, Inbox<String>> inboxes = new LinkedHashMap<>();
    expected.keySet().forEach(p -> inboxes.put(p, net.receiver().inbox(p, String.class)));

    TOPICS.forEach(topic -> net.sender().publish(topic, topic));
    TOPICS.forEach(topic -> net.sender().publish(topic, END));

    Map<String, List<String>> heard = new LinkedHashMap<>();
    inboxes.forEach((pattern, inbox) -> heard.put(pattern, untilEnd(inbox)));
    assertThat(heard).containsExactlyEntriesOf(expected);
  }

  @Check
  void aSubscriberIsToldTheTopicNotThePattern(Network net) {
    var heard = new CompletableFuture<String>();
    net.receiver().subscribe("orders.#", String.class, (topic, message) -> heard.complete(topic));
    net.sender().publish("orders.new.large", "piano");
    assertThat(result(heard)).isEqualTo("orders.new.large");
  }

  @Check
  void aPatternThatWouldMakeABacktrackingMatcherHangIsAnswered(Network net) {
    Inbox<String> inbox = net.receiver().inbox("#.a.".repeat(30) + "z", String.class);
    net.sender().publish("a.".repeat(120) + "y", "no match");
    net.sender().publish("a.".repeat(120) + "z", END);
    assertThat(untilEnd(inbox)).isEmpty();
  }

  @Check
  void aTopicMayHave255BytesAndNoMore(Network net) {
    String longest = "é".repeat(127) + "x";
    Inbox<String> inbox = net.receiver().inbox(longest, String.class);
    net.sender().publish(longest, "fits");
    assertThat(next(inbox)).isEqualTo(new Delivery<>(longest, "fits"));

    assertThatThrownBy(() -> net.sender().publish(longest + "x", "too long"))
        .isInstanceOf(InvalidTopicException.class);
    assertThatThrownBy(() -> net.receiver().inbox(longest + "x", String.class))
        .isInstanceOf(InvalidTopicException.class);
  }

  @Check(dialects = true)
  void aRequestsTopicMustLeaveRoomForItsSuffix(Network net) {
    String longest = "x".repeat(255 - "._response.0123456789abcdef".length());
    net.receiver().handle(longest, String.class, (topic, message) -> topic);
    assertThat(net.sender().request(longest, "", String.class)).isEqualTo(longest);
    assertThatThrownBy(() -> net.sender().request(longest + "xx", "", String.class))
        .isInstanceOf(InvalidTopicException.class);
  }

  @Check(ONE_PROCESS)
  void anEmptyTopicOrOneWithAWildcardWordIsRefused(Network net) {
    for (String topic : List.of("", "*", "#", "a.*", "a.#.b")) {
      assertThatThrownBy(() -> net.sender().publish(topic, "x"), "publish on '%s'", topic)
          .isInstanceOf(InvalidTopicException.class);
      assertThatThrownBy(() -> net.sender().request(topic, "x", String.class), "ask '%s'", topic)
          .isInstanceOf(InvalidTopicException.class);
    }
  }

  @Check(ACROSS_PROCESSES)
  void anOversizedMessageFailsItsPublishAndTheNextArrives(Network net) {
    net.topKeys("max-message-size = 4096");
    Inbox<String> inbox = net.receiver().inbox("t", String.class);
    assertThatThrownBy(() -> net.sender().publish("t", "x".repeat(4097)))
        .isInstanceOf(MessageFormatException.class);
    net.sender().publish("t", "x".repeat(4000));
    assertThat(next(inbox).message()).hasSize(4000);
  }

  @Check(ACROSS_PROCESSES)
  void aMessageOverTheReceiversOwnLimitIsAFailedDelivery(Network net) {
    MessageBus generous = net.sender();
    net.topKeys("max-message-size = 4096");
    Inbox<String> inbox = net.receiver().inbox("t", String.class);
    generous.publish("t", "x".repeat(10_000));
    generous.publish("t", END);
    assertThat(untilEnd(inbox)).isEmpty();
    assertThat(inbox.failed()).isEqualTo(1);
  }

  @Check(ACROSS_PROCESSES)
  void anOversizedRequestOrReplyFailsWithoutATimeout(Network net) {
    net.topKeys("max-message-size = 4096");
    net.receiver().handle("double", String.class, (topic, text) -> text + text);
    assertThatThrownBy(() -> net.sender().request("double", "x".repeat(4097), String.class))
        .isInstanceOf(MessageFormatException.class);
    assertThatThrownBy(() -> net.sender().request("double", "x".repeat(3000), String.class))
        .isInstanceOfAny(HandlerFailedException.class, MessageFormatException.class);
    assertThat(net.sender().request("double", "x", String.class)).isEqualTo("xx");
  }

  @Check
  void aMessageJustUnderTheDefaultLimitArrivesWhole(Network net) {
    String large = "0123456789abcdef".repeat((1 << 20) - 1);
    Inbox<String> inbox = net.receiver().inbox("t", String.class);
    net.sender().publish("t", large);
    assertThat(next(inbox).message().equals(large)).as("the message is intact").isTrue();
  }
}

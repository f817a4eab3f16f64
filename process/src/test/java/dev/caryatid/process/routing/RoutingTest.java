package dev.caryatid.process.routing;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.caryatid.process.Caryatid;
import dev.caryatid.sdk.BusException;
import dev.caryatid.sdk.BusOptions;
import dev.caryatid.sdk.Inbox;
import dev.caryatid.sdk.InvalidTopicException;
import dev.caryatid.sdk.MessageBus;
import dev.caryatid.sdk.MessageFormatException;
import dev.caryatid.sdk.NoHandlerException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** Routing between an in-memory bus and two {@link WireBus}es, whose deliveries are immediate. */
class RoutingTest {
  private static final String ROUTES =
      """
      max-message-size = 2000
      [message-bus]
      internal.class = "in-memory"
      spare.class = "in-memory"
      east.class = "wire"
      west.class = "wire"
      [message-router]
      route = [
        { pattern = "system.secret", bus = "internal" },
        { pattern = "system.#", bus = "east" },
        { pattern = "both.#", bus = ["internal", "east"] },
        { pattern = "wires.#", bus = ["east", "west"] },
        { pattern = "memories.#", bus = ["internal", "spare"] },
        { pattern = "local.#", bus = "internal" },
      ]
      """;

  private static final String ALL_EAST = "message-bus.east.class = 'wire'";

  private final List<Caryatid> processes = new ArrayList<>();
  private final MessageBus here = start(ROUTES);
  private final MessageBus there = start(ROUTES);

  private MessageBus start(String toml) {
    processes.add(Caryatid.builder().configText(toml).build().start());
    return processes.getLast().bus();
  }

  @AfterEach
  void stop() {
    processes.forEach(Caryatid::close);
  }

  private static List<String> drain(Inbox<String> inbox) throws InterruptedException {
    List<String> messages = new ArrayList<>();
    for (var next = inbox.read(Duration.ZERO); next.isPresent(); next = inbox.read(Duration.ZERO)) {
      messages.add(next.get().message());
    }
    return messages;
  }

  @Test
  void aPublishTakesTheFirstRouteThatMatches() throws Exception {
    Inbox<String> near = here.inbox("#", String.class);
    Inbox<String> far = there.inbox("#", String.class);

    here.publish("system.secret", "kept");
    here.publish("system.news", "shared");

    assertThat(drain(near)).containsExactly("kept", "shared");
    assertThat(drain(far)).containsExactly("shared");
  }

  @Test
  void aRouteWithSeveralBusesDeliversOnce() throws Exception {
    Inbox<String> near = here.inbox("#", String.class);
    Inbox<String> far = there.inbox("#", String.class);

    here.publish("both.x", "both");
    here.publish("wires.x", "wires");
    here.publish("memories.x", "memories");
    start(ALL_EAST).publish("both.x", "outsider");

    assertThat(drain(near)).containsExactly("both", "wires", "memories", "outsider");
    assertThat(drain(far)).containsExactly("both", "wires", "outsider");
  }

  @Test
  void aGroupTakesOneCopyFromARouteWithSeveralBuses() throws Exception {
    Inbox<String> member = here.inbox("#", String.class, BusOptions.defaults().group("g"));

    here.publish("both.x", "both");
    here.publish("wires.x", "wires");

    assertThat(drain(member)).containsExactly("both", "wires");
  }

  @Test
  void nobodyOutsideReachesAnInternalTopic() throws Exception {
    Inbox<String> all = here.inbox("#", String.class);
    here.handle("system.#", String.class, (topic, message) -> "answered");
    MessageBus outsider = start(ALL_EAST);

    outsider.publish("system.secret", "forged");
    outsider.publish("unrouted", "forged");

    assertThatThrownBy(() -> outsider.request("system.secret", "forged", String.class))
        .isInstanceOf(NoHandlerException.class);
    assertThat(drain(all)).isEmpty();
  }

  @Test
  void aSubscriptionListensOnlyOnBusesThatCanCarryItsTopics() {
    here.inbox("local.#", String.class);
    here.inbox("system.secret", String.class);
    assertThat(WireBus.patternsOn("east")).isEmpty();

    here.inbox("*.news", String.class);
    assertThat(WireBus.patternsOn("east")).containsExactly("*.news");
  }

  @Test
  void aRequestGoesToTheFirstBusThatHasAHandler() {
    there.handle("both.who", String.class, (topic, message) -> "there");
    assertThat(here.request("both.who", "?", String.class)).isEqualTo("there");

    here.handle("both.who", String.class, (topic, message) -> "here");
    assertThat(here.request("both.who", "?", String.class)).isEqualTo("here");
  }

  @Test
  void aTopicOrPatternWithNoRouteIsAnError() {
    assertThatThrownBy(() -> here.publish("nowhere", "x"))
        .isInstanceOf(BusException.class)
        .hasMessageContaining("no route matches topic \"nowhere\"");
    assertThatThrownBy(() -> here.inbox("nowhere.#", String.class))
        .hasMessageContaining("no route carries a topic that matches \"nowhere.#\"");
  }

  @Test
  void aMessageThatCannotCrossTheWireReachesNobody() throws Exception {
    Inbox<String> near = here.inbox("both.#", String.class);

    assertThatThrownBy(() -> here.publish("both.x", "x".repeat(3000)))
        .isInstanceOf(MessageFormatException.class);
    assertThat(drain(near)).isEmpty();
  }

  private void flood(String words) {
    IntStream.range(0, 200).forEach(n -> here.publish(words + "." + n, "flood"));
  }

  @Test
  void aFloodOfTopicsChangesNothingForThoseThatARouteOrPatternNames() throws Exception {
    Inbox<String> far = there.inbox("system.#", String.class);
    Inbox<String> secret = here.inbox("system.secret", String.class);
    flood("system");
    here.publish("system.secret", "kept");
    assertThat(drain(far)).hasSize(200).containsOnly("flood");
    assertThat(drain(secret)).containsExactly("kept");

    Inbox<String> named = here.inbox("local.named", String.class);
    flood("local");
    here.publish("local.named", "named");
    Inbox<String> late = here.inbox("local.*", String.class);
    here.publish("local.new", "new");
    assertThat(drain(named)).containsExactly("named");
    assertThat(drain(late)).containsExactly("new");
  }

  @Test
  void aBadTopicIsRefusedAmidAFloodOfGoodOnes() {
    for (String last : List.of("*", "#", "\ud800", "x".repeat(250), "é".repeat(125))) {
      flood("local");
      assertThatThrownBy(() -> here.publish("local." + last, "x"))
          .isInstanceOf(InvalidTopicException.class);
    }
    for (int n = 0; n < 200; n++) {
      String last = "." + n;
      assertThatThrownBy(() -> here.publish("local.*" + last, "x"))
          .isInstanceOf(InvalidTopicException.class);
      assertThatThrownBy(() -> here.publish("nowhere" + last, "x"))
          .hasMessageContaining("no route");
    }
  }
}

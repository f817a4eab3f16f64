package dev.caryatid.compatibility;

import static dev.caryatid.compatibility.Peer.eventually;
import static dev.caryatid.compatibility.Peer.messages;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

import dev.caryatid.fixtures.Programs;
import dev.caryatid.process.Caryatid;
import dev.caryatid.sdk.BusOptions;
import dev.caryatid.sdk.HandlerFailedException;
import dev.caryatid.sdk.MessageBus;
import dev.caryatid.sdk.NoHandlerException;
import dev.caryatid.sdk.RejectedException;
import dev.caryatid.sdk.RequestTimeoutException;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import tools.jackson.databind.JsonNode;

/**
 * The release and the current version on one bus. Three processes serve all tests: a {@link Peer}
 * of each version, and one of the current version in this JVM.
 *
 * <p>A test of what both versions can do takes the sending {@link Version} as its parameter, and so
 * runs in both directions. A test of something new uses it on {@link #bus}, and checks what {@code
 * peer(RELEASE)} sees.
 */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
abstract class SideBySide {
  record Order(String itemName, List<Integer> sizes) {}

  private final Programs programs = new Programs();
  private final Map<Version, Peer> peers = new EnumMap<>(Version.class);
  private Caryatid process;
  private int tests;

  /** A bus of the current version, with all of today's API. */
  MessageBus bus;

  /** A topic that no other test uses. */
  String topic;

  /** Returns the config of one more process. The release starts first. */
  abstract String config();

  /** Returns the peer of that version, or null before it has started. */
  Peer peer(Version version) {
    return peers.get(version);
  }

  @BeforeAll
  void start(@TempDir Path folder) throws IOException {
    for (Version version : Version.values()) {
      peers.put(version, new Peer(programs, version, folder, patientConfig()));
    }
    process = Caryatid.builder().configText(patientConfig()).environment(Map.of()).build().start();
    bus = process.bus();
  }

  private String patientConfig() {
    return config() + "\n[message-router]\nrequest-timeout = '1m'";
  }

  @BeforeEach
  void chooseTopic() {
    tests++;
    topic = "test" + tests;
  }

  @AfterAll
  void stop() throws Exception {
    try {
      if (process != null) {
        process.close();
      }
      for (Peer peer : peers.values()) {
        peer.stop();
      }
    } finally {
      programs.killAll();
    }
  }

  @ParameterizedTest
  @EnumSource
  void eventsReachBothVersionsOnceAndInOrder(Version sender) {
    String pattern = topic + ".*.#";
    peers.values().forEach(peer -> peer.call("subscribe", pattern, "RETURN"));
    // More than the mesh lets a publisher run ahead, so that credit has to cross versions too.
    List<JsonNode> events = new ArrayList<>(messages(0, 200));
    events.add(100, Peer.JSON.valueToTree("x".repeat(300_000)));

    peer(sender).call("publish", topic, List.of("does not match"));
    peer(sender).call("publish", topic + ".a.b", events);

    peers.values().forEach(peer -> peer.awaitReceived(pattern, events));
  }

  @ParameterizedTest
  @EnumSource
  void aGroupWithAMemberOfEachVersionSharesItsMessages(Version sender) {
    // Members that are both busy must both be given some.
    peers.values().forEach(peer -> peer.call("joinGroup", topic, "crew", "HOLD"));
    peer(sender).call("publish", topic, messages(0, 100));
    peers.values().forEach(peer -> peer.call("release", topic));

    eventually(
        () ->
            assertThat(peers.values().stream().flatMap(peer -> peer.received(topic).stream()))
                .containsExactlyInAnyOrderElementsOf(messages(0, 100)));
    assertThat(peers.values()).allSatisfy(peer -> assertThat(peer.received(topic)).isNotEmpty());
  }

  @ParameterizedTest
  @EnumSource
  void aRequestGetsItsReply(Version caller) {
    peer(caller.other()).call("handle", topic + ".*", "RETURN");
    for (JsonNode message : messages(0, 3)) {
      assertThat(peer(caller).call("request", topic + ".a", message)).isEqualTo(message);
    }
    assertThat(peer(caller.other()).received(topic + ".*")).isEqualTo(messages(0, 3));
  }

  @ParameterizedTest
  @EnumSource
  void aHandlersExceptionReachesTheCaller(Version caller) {
    peer(caller.other()).call("handle", topic, "THROW");
    assertThat(peer(caller).failure(HandlerFailedException.class, "request", topic, 1))
        .contains("out of crème");
  }

  @ParameterizedTest
  @EnumSource
  void aHandlerThatHasClosedIsKnownToBeGone(Version caller) {
    peer(caller.other()).call("handle", topic, "RETURN");
    assertThat(peer(caller).call("request", topic, 1).asInt()).isEqualTo(1);
    peer(caller.other()).call("unsubscribe", topic);
    eventually(
        () -> peer(caller).failure(NoHandlerException.class, "requestWithin", topic, 2, 500));
  }

  @ParameterizedTest
  @EnumSource
  void aRequestTimesOutAndItsLateReplyGoesToNobodyElse(Version caller) {
    peer(caller.other()).call("handle", topic, "HOLD");
    peer(caller).failure(RequestTimeoutException.class, "requestWithin", topic, "late", 300);
    peer(caller.other()).call("release", topic);
    assertThat(peer(caller).call("request", topic, "next").asString()).isEqualTo("next");
  }

  @Test
  void theReleaseSeesARecordInItsWireFormAndItsReplyFitsTheRecord() {
    var order = new Order("marble", List.of(1, 2));
    peer(Version.RELEASE).call("handle", topic, "RETURN");

    assertThat(bus.request(topic, order, Order.class)).isEqualTo(order);
    assertThat(peer(Version.RELEASE).received(topic))
        .containsExactly(Peer.JSON.readTree("{\"item_name\": \"marble\", \"sizes\": [1, 2]}"));
  }

  @Test
  void aRequestThatDoesNotFitTheHandlerIsAHandlerFailureToTheRelease() {
    bus.handle(topic, Order.class, (t, order) -> order);
    assertThat(peer(Version.RELEASE).failure(HandlerFailedException.class, "request", topic, 1))
        .contains("Order");
  }

  @Test
  void theReleaseGetsMessagesThatHaveHeadersAndKeys() {
    BusOptions options = BusOptions.defaults().header("tenant", "crème");
    peer(Version.RELEASE).call("subscribe", topic + ".event", "RETURN");
    peer(Version.RELEASE).call("handle", topic + ".ask", "RETURN");

    assertThat(bus.request(topic + ".ask", 7, Integer.class, options)).isEqualTo(7);
    messages(0, 3).forEach(message -> bus.publish(topic + ".event", message, options.key("k")));

    peer(Version.RELEASE).awaitReceived(topic + ".event", messages(0, 3));
  }

  @Test
  void theReleasesMessagesHaveNoHeadersAndReachAConcurrentSubscriber() {
    List<Map<String, String>> headers = new CopyOnWriteArrayList<>();
    bus.subscribe(
        topic + ".event",
        JsonNode.class,
        BusOptions.defaults().concurrency(4),
        (t, message) -> headers.add(bus.headers()));
    bus.handle(topic + ".ask", Integer.class, (t, number) -> bus.headers().size());

    peer(Version.RELEASE).call("publish", topic + ".event", messages(0, 10));

    assertThat(peer(Version.RELEASE).call("request", topic + ".ask", 7).asInt()).isZero();
    eventually(() -> assertThat(headers).hasSize(10).containsOnly(Map.of()));
  }

  @Test
  void aRejectionIsAHandlerFailureWithItsCodeAndMessageToTheRelease() {
    bus.handle(
        topic,
        Integer.class,
        (t, number) -> {
          throw new RejectedException("not-found", "no crème " + number);
        });
    assertThat(peer(Version.RELEASE).failure(HandlerFailedException.class, "request", topic, 7))
        .contains("not-found", "no crème 7");
  }

  @Test
  void aFailureOfTheReleasesHandlerHasNoCauseType() {
    peer(Version.RELEASE).call("handle", topic, "THROW");
    assertThatExceptionOfType(HandlerFailedException.class)
        .isThrownBy(() -> bus.request(topic, 1, Integer.class))
        .withMessageContaining("out of crème")
        .satisfies(failure -> assertThat(failure.causeType()).isEmpty());
  }

  @Test
  void voidTakesAnyReplyOfTheReleaseWhoseHandlersStillMayNotReturnNull() {
    peer(Version.RELEASE).call("handle", topic + ".echo", "RETURN");
    peer(Version.RELEASE).call("handle", topic + ".null", "RETURN_NULL");

    assertThat(bus.request(topic + ".echo", 1, Void.class)).isNull();
    assertThatExceptionOfType(HandlerFailedException.class)
        .isThrownBy(() -> bus.request(topic + ".null", 1, Void.class))
        .withMessageContaining("null");
  }
}

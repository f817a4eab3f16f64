package dev.caryatid.p2p;

import static dev.caryatid.p2p.Nodes.assertFails;
import static dev.caryatid.p2p.Nodes.bytes;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.caryatid.p2p.PeerException.Kind;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.RegisterExtension;

@Timeout(120)
class PubSubTest {
  private static final Duration PATIENCE = Duration.ofSeconds(30);

  @RegisterExtension final Nodes nodes = new Nodes();

  record Status(int batteryLevel) {}

  private Node client(Node server) {
    return nodes.start(Node.builder().clientOnly().bootstrap(server.addresses().getFirst()));
  }

  private static void publishOnceHeard(Node node, String topic, byte[] data) {
    await()
        .atMost(PATIENCE)
        .ignoreException(PeerException.class)
        .until(() -> node.pubSub().publish(topic, data) != null);
  }

  @Test
  void aNodeThatDoesNotSubscribeRelaysABurstInOrderFromAPublisherThatClosesAtOnce() {
    Node middle = nodes.alone();
    Node publisher = client(middle);
    var messages = client(middle).pubSub().json(Status.class).subscribe("app/status");
    publishOnceHeard(publisher, "app/status", bytes("nonsense"));

    List<String> ids =
        IntStream.range(0, 500)
            .mapToObj(
                n -> publisher.pubSub().json(Status.class).publish("app/status", new Status(n)))
            .toList();
    publisher.close();

    assertFails(Kind.MALFORMED, messages.next(PATIENCE).orElseThrow()::value);
    for (int n = 0; n < ids.size(); n++) {
      PubSub.Message<Status> message = messages.next(PATIENCE).orElseThrow();
      assertThat(List.of(message.value(), message.id(), message.author(), message.forwarder()))
          .containsExactly(new Status(n), ids.get(n), publisher.id(), middle.id());
    }
  }

  @Test
  void aRelayLeavesATopicAfterItsLastSubscriberSoThatAPublishFails() {
    Node middle = nodes.alone();
    Node otherMiddle = nodes.joining(middle);
    Node publisher = client(otherMiddle);
    var messages = middle.pubSub().subscribe("t");
    publishOnceHeard(publisher, "t", bytes("x"));
    assertThat(messages.next(PATIENCE)).isPresent();

    messages.close();

    await()
        .atMost(PATIENCE)
        .untilAsserted(
            () ->
                assertFails(
                    Kind.TOPIC_NOT_SUBSCRIBED, () -> publisher.pubSub().publish("t", bytes("x"))));
  }

  @Test
  void limitsAreNamedAndASlowReaderIsToldOfItsGap() {
    PubSub<byte[]> gossip = nodes.alone().pubSub();
    var messages = gossip.subscribe("t");

    assertFails(Kind.TOO_LARGE, () -> gossip.publish("t", new byte[65_536]));
    assertThatThrownBy(() -> gossip.subscribe("")).hasMessageContaining("from 1 to 512 bytes");
    IntStream.range(0, 300).forEach(n -> gossip.publish("t", new byte[60_000]));

    assertFails(Kind.OVERLOADED, () -> messages.forEach(message -> {}))
        .hasMessageContaining("16 MiB");
  }

  @Test
  @Tag("long")
  @Timeout(300)
  void fiftyNodesUnderChurnEachHearEveryMessageOnce() {
    Map<Node, Arrivals<PubSub.Message<byte[]>>> all = new LinkedHashMap<>();
    var random = new Random(1);
    Node first = nodes.alone();
    all.put(first, first.pubSub().subscribe("t"));
    for (int round = 0; round < 5; round++) {
      List<Node> alive = new ArrayList<>(all.keySet());
      while (all.size() < 50) {
        Node fresh = nodes.joining(alive.get(random.nextInt(alive.size())));
        all.put(fresh, fresh.pubSub().subscribe("t"));
        alive.add(fresh);
      }
      Collections.shuffle(alive, random);
      Set<String> sent = new HashSet<>();
      for (int n = 0; n < 5; n++) {
        sent.add(alive.removeLast().pubSub().publish("t", bytes("x")));
        Node victim = alive.removeFirst();
        all.remove(victim);
        Nodes.kill(victim);
      }
      for (var messages : all.values()) {
        assertThat(
                Stream.generate(() -> messages.next(PATIENCE).orElseThrow().id())
                    .filter(sent::contains)
                    .limit(sent.size()))
            .containsExactlyInAnyOrderElementsOf(sent);
      }
    }
  }
}

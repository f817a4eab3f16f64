package dev.caryatid.rabbitmq;

import static dev.caryatid.rabbitmq.Peer.GROUP;
import static dev.caryatid.rabbitmq.Rig.BRIEF;
import static dev.caryatid.rabbitmq.Rig.PATIENT;
import static dev.caryatid.rabbitmq.Rig.eventually;
import static dev.caryatid.rabbitmq.Rig.numbers;
import static dev.caryatid.rabbitmq.Rig.publishNumbers;
import static org.assertj.core.api.Assertions.assertThat;

import dev.caryatid.fixtures.RabbitNode;
import dev.caryatid.sdk.MessageBus;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@Timeout(300)
@Tag("broker")
class ClusterTest {
  private static List<RabbitNode> nodes;

  @RegisterExtension final Rig rig = new Rig(() -> nodes.getFirst());

  @BeforeAll
  static void startTheNodes() {
    nodes = RabbitNode.cluster(3);
  }

  @AfterAll
  static void stopTheNodes() {
    nodes.reversed().forEach(RabbitNode::close);
  }

  /** Lists the nodes from one on, so that the process connects to that one first. */
  private List<String> urlsFrom(int first) {
    return numbers(0, 3).stream().map(i -> Rig.url(nodes.get((first + i) % 3).port())).toList();
  }

  @Test
  void handlersAndGroupsOutliveTheNodeThatHeldTheirQueuesAndReturnToIt() {
    Rig.Watched onIt = rig.watched(urlsFrom(1));
    Queue<Integer> heard = new ConcurrentLinkedQueue<>();
    var calls = new AtomicInteger();
    List<Rig.Watched> members = new ArrayList<>(List.of(onIt));
    members.add(rig.watched(urlsFrom(2)));
    for (Rig.Watched member : members) {
      member.bus().subscribe("work", Integer.class, GROUP, (topic, number) -> heard.add(number));
      member.bus().handle("ask", Integer.class, (topic, number) -> calls.incrementAndGet());
    }
    MessageBus sender = rig.watched(urlsFrom(0)).bus();
    List<String> homes = rig.queues("group");

    nodes.get(1).kill();
    rig.log.awaitLine("stand-in queue for the handler");
    rig.log.awaitLine("stand-in queue for the subscription");
    eventually(() -> assertThat(members).allMatch(Rig.Watched::isReady));
    assertEachComesOnce(sender, heard, calls);

    nodes.get(1).restart();
    eventually(() -> assertThat(rig.queues("group")).isEqualTo(homes));
    eventually(
        () ->
            assertThat(rig.describe("handler", "consumers", "durable")).containsExactly("2 true"));
    assertEachComesOnce(sender, heard, calls);
  }

  private static void assertEachComesOnce(
      MessageBus sender, Queue<Integer> heard, AtomicInteger calls) {
    heard.clear();
    calls.set(0);
    publishNumbers(sender, "work", 0, 100);
    numbers(0, 20).forEach(n -> sender.request("ask", n, Integer.class, PATIENT));
    eventually(() -> assertThat(heard.stream().sorted().toList()).isEqualTo(numbers(0, 100)));
    assertThat(calls).hasValue(20);
  }

  @ParameterizedTest(name = "node {0}")
  @ValueSource(ints = {0, 1, 2})
  void killingAnyNodeUnderLoadLosesNothingDurable(int victim) {
    // The queue's leader is on node 0, where the member is; the publisher is on node 1.
    Rig.Watched member = rig.watched(urlsFrom(0), "durable = true");
    Set<Integer> heard = ConcurrentHashMap.newKeySet();
    member.bus().subscribe("work", Integer.class, GROUP, (topic, number) -> heard.add(number));
    member.bus().handle("ask", Integer.class, (topic, number) -> number);
    MessageBus sender = rig.watched(urlsFrom(1), "durable = true").bus();
    try {
      publishNumbers(sender, "work", 0, 3000);
      nodes.get(victim).kill();
      publishNumbers(sender, "work", 3000, 6000);
      sender.flush(PATIENT);

      eventually(() -> assertThat(heard.size()).isEqualTo(6000));
      eventually(
          () ->
              assertThat(sender.requestAsync("ask", 1, Integer.class, BRIEF))
                  .succeedsWithin(Rig.PATIENCE));
      eventually(() -> assertThat(member.isReady()).isTrue());
    } finally {
      nodes.get(victim).restart();
    }
  }
}

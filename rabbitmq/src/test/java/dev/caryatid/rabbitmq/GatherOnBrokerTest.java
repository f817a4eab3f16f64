package dev.caryatid.rabbitmq;

import static dev.caryatid.rabbitmq.Rig.BRIEF;
import static dev.caryatid.rabbitmq.Rig.PATIENT;
import static dev.caryatid.rabbitmq.Rig.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.caryatid.fixtures.RabbitNode;
import dev.caryatid.fixtures.Relay;
import dev.caryatid.process.Caryatid;
import dev.caryatid.sdk.MessageBus;
import dev.caryatid.sdk.Replies;
import dev.caryatid.sdk.Subscription;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CountDownLatch;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.RegisterExtension;

@Timeout(180)
@Tag("broker")
class GatherOnBrokerTest {
  @RegisterExtension final Rig rig = new Rig(RabbitNode::shared);

  @Test
  void onlyTheMostSpecificPatternAnswersAcrossProcesses() {
    MessageBus caller = rig.bus();
    List<String> patterns = List.of("a.b", "a.b.#", "a.*", "a.#", "*.b", "#");
    List<Subscription> handlers = patterns.stream().map(one -> answer(rig.bus(), one)).toList();

    for (int i = 0; i < patterns.size(); i++) {
      String pattern = patterns.get(i);
      // The broker deletes a closed handler's queue a moment after the close.
      eventually(() -> assertComplete(caller.gather("a.b", "", String.class, BRIEF), pattern));
      handlers.get(i).close();
    }
    assertComplete(caller.gather("a.b", "", String.class, PATIENT));
  }

  @Test
  void aLessSpecificPatternOfTheSameRankIsNotWaitedFor() {
    answer(rig.bus(), "a.*.c");
    MessageBus bus = rig.bus();
    CountDownLatch gate = rig.gate();
    bus.handle(
        "a.*.*",
        String.class,
        (topic, message) -> {
          gate.await();
          return "late";
        });

    assertComplete(bus.gather("a.b.c", "", String.class, PATIENT), "a.*.c");
  }

  @Test
  void otherClientsSeeNothingOfAGatherAndDoNotDelayAnEmptyOne() throws Exception {
    MessageBus bus = rig.bus();
    String everything = rig.bareQueue("#", Map.of());
    answer(rig.bus(), "status");

    assertComplete(bus.gather("status", "", String.class, PATIENT), "status");
    assertComplete(bus.gather("nobody", "", String.class, PATIENT));

    bus.publish("last", 1);
    assertThat(rig.take(everything).getEnvelope().getRoutingKey()).isEqualTo("last");
  }

  @Test
  void aProcessHasOneQueueForGathersWithABindingForEachPattern() {
    MessageBus bus = rig.bus();
    assertThat(rig.queues("gathers")).isEmpty();
    Subscription first = answer(bus, "a");
    answer(bus, "a");
    Subscription other = answer(bus, "b.*");
    assertThat(rig.queues("gathers")).hasSize(1);
    assertThat(gatherBindings()).containsExactlyInAnyOrder("3.a", "3.b.*");

    first.close();
    other.close();

    eventually(() -> assertThat(gatherBindings()).containsExactly("3.a"));
  }

  @Test
  void replicasAnswerAgainAfterAReconnection() throws Exception {
    Relay relay = rig.relay();
    MessageBus cutOff = rig.busThrough(relay);
    answer(cutOff, "status");
    answer(rig.bus(), "status");

    relay.cut();

    eventually(
        () -> assertComplete(cutOff.gather("status", "", String.class, BRIEF), "status", "status"));
  }

  @Test
  void thePermissionsInTheManualAreEnough() {
    String ours = "^%s$|^%s".formatted(rig.exchange, rig.queuePrefix());
    RabbitNode node = RabbitNode.shared();
    node.ctl("add_user", rig.exchange, Rig.PASSWORD);
    node.ctl("set_permissions", rig.exchange, ours, ours + "|^amq\\.default$", ours);
    String url = rig.url().replace("//app:", "//" + rig.exchange + ":");
    Caryatid process = rig.build(rig.config(url)).start();
    answer(process.bus(), "status.*");

    assertComplete(process.bus().gather("status.now", "", String.class, PATIENT), "status.*");
  }

  private List<String> gatherBindings() {
    return RabbitNode.shared()
        .ctl("list_bindings", "source_name", "routing_key")
        .lines()
        .filter(row -> row.startsWith(rig.queuePrefix() + "gather\t"))
        .map(row -> row.substring(row.indexOf('\t') + 1))
        .toList();
  }

  private static Subscription answer(MessageBus bus, String pattern) {
    return bus.handle(pattern, String.class, (topic, message) -> pattern);
  }

  private static void assertComplete(Replies<String> replies, String... values) {
    assertThat(replies.values()).containsExactly(values);
    assertThat(replies.failures()).isEmpty();
    assertThat(replies.isComplete()).isTrue();
  }
}

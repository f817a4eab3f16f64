package dev.caryatid.rabbitmq;

import static dev.caryatid.rabbitmq.Peer.GROUP;
import static dev.caryatid.rabbitmq.Rig.PATIENT;
import static dev.caryatid.rabbitmq.Rig.collect;
import static dev.caryatid.rabbitmq.Rig.eventually;
import static dev.caryatid.rabbitmq.Rig.numbers;
import static org.assertj.core.api.Assertions.assertThat;

import dev.caryatid.fixtures.Program;
import dev.caryatid.fixtures.Programs;
import dev.caryatid.fixtures.RabbitNode;
import dev.caryatid.process.Caryatid;
import dev.caryatid.sdk.BusOptions;
import dev.caryatid.sdk.Inbox;
import dev.caryatid.sdk.MessageBus;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Semaphore;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@Timeout(180)
@Tag("broker")
class QueuesOnBrokerTest {
  @RegisterExtension final Rig rig = new Rig(RabbitNode::shared);
  @RegisterExtension final Programs programs = new Programs();

  @ParameterizedTest(name = "durable = {0}")
  @ValueSource(booleans = {false, true})
  void eachSubscriptionHasAQueueThatGoesWhenItCloses(boolean durable) {
    Caryatid process = rig.process("durable = " + durable);
    Inbox<Integer> first = process.bus().inbox("work", Integer.class);
    process.bus().inbox("work", Integer.class);
    assertThat(rig.queues("sub")).hasSize(2);

    first.close();
    eventually(() -> assertThat(rig.queues("sub")).hasSize(1));

    process.close();
    eventually(() -> assertThat(rig.queues("")).allMatch(name -> name.endsWith("dead-letters")));
  }

  @Test
  void membersAndReplicasShareAQueueThatGoesWithTheLast() {
    List<Caryatid> processes = List.of(rig.process(), rig.process());
    for (Caryatid process : processes) {
      process.bus().inbox("work", Integer.class, GROUP);
      process.bus().handle("ask", Integer.class, (topic, number) -> number);
    }
    assertThat(rig.queues("group")).hasSize(1);
    assertThat(rig.queues("handler")).hasSize(1);
    assertThat(rig.describe("", "durable", "exclusive"))
        .as("RabbitMQ 4 denies a queue that is neither durable nor exclusive")
        .containsOnly("true false", "false true");

    processes.getFirst().close();
    assertThat(rig.queues("group")).hasSize(1);
    assertThat(rig.queues("handler")).hasSize(1);

    processes.getLast().close();
    eventually(() -> assertThat(rig.queues("")).isEmpty());
  }

  @Test
  void aBacklogStaysOnTheBrokerAndNothingIsAcknowledgedBeforeItIsFinished() throws Exception {
    var permits = new Semaphore(0);
    List<Integer> finished = new CopyOnWriteArrayList<>();
    rig.bus()
        .subscribe(
            "work",
            Integer.class,
            BusOptions.defaults().queueSize(8),
            (topic, number) -> {
              permits.acquire();
              finished.add(number);
            });

    rig.sendNumbers("work", 0, 50);
    eventually(() -> assertThat(rig.depths("sub")).containsExactly("49 1"));

    permits.release(3);
    List<String> withinTheQueuesSize =
        numbers(1, 9).stream().map(held -> (47 - held) + " " + held).toList();
    eventually(() -> assertThat(rig.depths("sub")).singleElement().isIn(withinTheQueuesSize));

    permits.release(47);
    eventually(() -> assertThat(rig.depths("sub")).containsExactly("0 0"));
    assertThat(finished).isEqualTo(numbers(0, 50));
  }

  @Test
  void aHandlerTakesNoMoreRequestsThanItCanRun() {
    MessageBus server = rig.bus("max-in-flight = 2");
    MessageBus caller = rig.bus();
    CountDownLatch gate = rig.gate();
    server.handle(
        "ask",
        Integer.class,
        (topic, number) -> {
          gate.await();
          return number;
        });

    List<CompletableFuture<Integer>> replies =
        numbers(0, 10).stream()
            .map(number -> caller.requestAsync("ask", number, Integer.class, PATIENT))
            .toList();
    eventually(() -> assertThat(rig.depths("handler")).containsExactly("8 2"));

    gate.countDown();
    assertThat(replies).map(CompletableFuture::join).isEqualTo(numbers(0, 10));
  }

  @Test
  void theWorkOfAKilledMemberAndReplicaGoesToAnother() throws Exception {
    Program doomed = Peer.start(programs, Peer.Role.STALL, rig.config(rig.url()));
    MessageBus survivor = rig.bus();
    rig.sendNumbers("work", 0, 20);
    CompletableFuture<Integer> reply = rig.bus().requestAsync("ask", 21, Integer.class, PATIENT);
    doomed.awaitLine("took work");
    doomed.awaitLine("took ask");
    List<Integer> taken = collect(survivor, "work", GROUP);
    survivor.handle("ask", Integer.class, (topic, number) -> 2 * number);

    doomed.signal("KILL");

    assertThat(reply.get()).isEqualTo(42);
    eventually(() -> assertThat(taken).containsExactlyInAnyOrderElementsOf(numbers(0, 20)));
  }
}

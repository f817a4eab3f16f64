package dev.caryatid.rabbitmq;

import static dev.caryatid.rabbitmq.Peer.GROUP;
import static dev.caryatid.rabbitmq.Rig.PATIENT;
import static dev.caryatid.rabbitmq.Rig.collect;
import static dev.caryatid.rabbitmq.Rig.eventually;
import static dev.caryatid.rabbitmq.Rig.numbers;
import static dev.caryatid.rabbitmq.Rig.publishNumbers;
import static org.assertj.core.api.Assertions.assertThat;

import dev.caryatid.fixtures.RabbitNode;
import dev.caryatid.process.Caryatid;
import dev.caryatid.sdk.BusOptions;
import dev.caryatid.sdk.MessageBus;
import dev.caryatid.sdk.NoHandlerException;
import dev.caryatid.sdk.Subscription;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

@Timeout(300)
@Tag("broker")
class DeployTest {
  @RegisterExtension final Rig rig = new Rig(RabbitNode::shared);

  /** Early in a backlog the prefetch is still growing, so several consumers hold messages. */
  @ParameterizedTest(name = "at job {0}")
  @ValueSource(ints = {3, 12, 80, 2000})
  void aDurableMemberThatStopsFinishesItsJobAndHandsBackTheRest(int last) {
    Rig.Watched watched = rig.watched(rig.url(), "durable = true");
    var stopping = new CountDownLatch(1);
    Queue<Integer> done = new ConcurrentLinkedQueue<>();
    var inHand = new AtomicBoolean();
    Caryatid member =
        rig.closeLater(
                Caryatid.builder()
                    .configText(rig.config(rig.url(), "durable = true"))
                    .main(
                        (context, config) -> {
                          context.run(
                              () -> {
                                try {
                                  new CountDownLatch(1).await();
                                } finally {
                                  stopping.countDown();
                                }
                              });
                          context
                              .bus()
                              .subscribe(
                                  "work",
                                  Integer.class,
                                  GROUP,
                                  (topic, number) -> {
                                    if (number == last) {
                                      inHand.set(true);
                                      stopping.await();
                                    }
                                    done.add(number);
                                  });
                        })
                    .build())
            .start();
    publishNumbers(watched.bus(), "work", 0, last + 500);
    eventually(() -> assertThat(inHand).isTrue());

    member.close();

    assertThat(member.problems()).isEmpty();
    assertThat(List.copyOf(done)).isEqualTo(numbers(0, last + 1));
    List<Integer> rest = collect(watched.bus(), "work", GROUP);
    eventually(() -> assertThat(rest).isEqualTo(numbers(last + 1, last + 500)));
  }

  @ParameterizedTest(name = "durable = {0}, in a group = {1}")
  @CsvSource({"false, false", "false, true", "true, false"})
  void aStopSaysWhatItLeavesInAQueueThatGoesWithIt(boolean durable, boolean grouped) {
    Caryatid process = rig.process("durable = " + durable);
    process
        .bus()
        .subscribe(
            "work", Integer.class, grouped ? GROUP : PATIENT, (topic, number) -> Thread.sleep(200));
    publishNumbers(process.bus(), "work", 0, 100);
    process.bus().flush();

    process.close();

    assertThat(process.problems())
        .anyMatch(problem -> problem.matches(".* left \\d\\d messages in a queue .*"));
  }

  @Test
  void requestsThatWaitForTheLastReplicaFailAsItLeaves() {
    MessageBus caller = rig.bus();
    CountDownLatch gate = rig.gate();
    Subscription handler =
        rig.bus()
            .handle(
                "ask",
                Integer.class,
                BusOptions.defaults().concurrency(1),
                (topic, number) -> {
                  gate.await();
                  return number;
                });
    BusOptions endless = BusOptions.defaults().timeout(Duration.ofHours(1));
    List<CompletableFuture<Integer>> replies =
        numbers(0, 10).stream()
            .map(n -> caller.requestAsync("ask", n, Integer.class, endless))
            .toList();
    eventually(() -> assertThat(rig.depths("handler")).containsExactly("9 1"));

    handler.close();
    gate.countDown();

    eventually(() -> assertThat(replies).allMatch(CompletableFuture::isDone));
    assertThat(replies.getFirst()).isCompletedWithValue(0);
    assertThat(replies.subList(1, 10))
        .map(CompletableFuture::exceptionNow)
        .hasOnlyElementsOfType(NoHandlerException.class);
  }

  @Test
  void aRollingRestartUnderLoadFailsNoRequest() throws Exception {
    List<Caryatid> replicas = new ArrayList<>(List.of(replica(), replica()));
    MessageBus caller = rig.bus();
    var over = new AtomicBoolean();
    var answered = new AtomicInteger();
    Queue<Throwable> failures = new ConcurrentLinkedQueue<>();
    List<Thread> callers =
        numbers(0, 16).stream()
            .map(
                n ->
                    Thread.startVirtualThread(
                        () -> {
                          while (!over.get() && failures.isEmpty()) {
                            try {
                              assertThat(caller.request("ask", n, Integer.class, PATIENT))
                                  .isEqualTo(n);
                              answered.incrementAndGet();
                            } catch (Throwable failure) {
                              failures.add(failure);
                            }
                          }
                        }))
            .toList();
    try {
      for (int restarts = 0; restarts < 4; restarts++) {
        int before = answered.get();
        eventually(() -> assertThat(answered).hasValueGreaterThan(before + 100));
        Caryatid old = replicas.removeFirst();
        old.close();
        assertThat(old.problems()).isEmpty();
        replicas.add(replica());
      }
    } finally {
      over.set(true);
    }
    for (Thread thread : callers) {
      thread.join();
    }
    assertThat(failures).isEmpty();
  }

  private Caryatid replica() {
    Caryatid process =
        rig.build(rig.config(rig.url()).replace("shutdown-timeout = 2", "shutdown-timeout = 4"))
            .start();
    process
        .bus()
        .handle(
            "ask",
            Integer.class,
            (topic, number) -> {
              Thread.sleep(20);
              return number;
            });
    return process;
  }
}

package dev.caryatid.rabbitmq;

import static dev.caryatid.rabbitmq.Peer.GROUP;
import static dev.caryatid.rabbitmq.Rig.eventually;
import static dev.caryatid.rabbitmq.Rig.numbers;
import static dev.caryatid.rabbitmq.Rig.publishNumbers;
import static org.assertj.core.api.Assertions.assertThat;

import dev.caryatid.fixtures.Program;
import dev.caryatid.fixtures.Programs;
import dev.caryatid.fixtures.RabbitNode;
import dev.caryatid.fixtures.Relay;
import dev.caryatid.process.Caryatid;
import dev.caryatid.sdk.MessageBus;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@Timeout(300)
@Tag("broker")
class PrefetchTest {
  @RegisterExtension final Rig rig = new Rig(RabbitNode::shared);
  @RegisterExtension final Programs programs = new Programs();

  @ParameterizedTest(name = "durable = {0}")
  @ValueSource(booleans = {false, true})
  void orderSurvivesEveryChangeOfPace(boolean durable) {
    MessageBus bus = rig.bus("durable = " + durable);
    Queue<Integer> heard = new ConcurrentLinkedQueue<>();
    bus.subscribe(
        "work",
        Integer.class,
        GROUP,
        (topic, number) -> {
          if (number % 4000 < 12 && number > 100) {
            Thread.sleep(200);
          }
          heard.add(number);
        });
    publishNumbers(bus, "work", 0, 12_000);
    eventually(() -> assertThat(heard.size()).isGreaterThanOrEqualTo(12_000));
    assertThat(List.copyOf(heard)).isEqualTo(numbers(0, 12_000));
  }

  @ParameterizedTest(name = "durable = {0}")
  @ValueSource(booleans = {false, true})
  void aMemberThatHasSlowedDownSharesWhatItHadPrefetched(boolean durable) {
    MessageBus first = rig.bus("durable = " + durable);
    CountDownLatch gate = rig.gate();
    var stuck = new AtomicBoolean();
    Queue<Integer> done = new ConcurrentLinkedQueue<>();
    first.subscribe(
        "work",
        Integer.class,
        GROUP,
        (topic, number) -> {
          if (number == 3000) {
            stuck.set(true);
            gate.await();
          }
          done.add(number);
        });
    publishNumbers(first, "work", 0, 3500);
    eventually(() -> assertThat(stuck).isTrue());

    rig.bus("durable = " + durable)
        .subscribe("work", Integer.class, GROUP, (topic, number) -> done.add(number));
    eventually(() -> assertThat(done.size()).isGreaterThan(3490));
    gate.countDown();
    eventually(() -> assertThat(done.stream().sorted().toList()).isEqualTo(numbers(0, 3500)));
  }

  @Test
  void whatADeadChannelHadNotStartedRunsOnlyOnce() throws Exception {
    Relay relay = rig.relay();
    Rig.Watched process = rig.watched(Rig.url(relay.port()), "durable = true");
    CountDownLatch gate = rig.gate();
    Queue<Integer> begun = new ConcurrentLinkedQueue<>();
    process
        .bus()
        .subscribe(
            "work",
            Integer.class,
            GROUP,
            (topic, number) -> {
              begun.add(number);
              if (number == 2000) {
                gate.await();
              }
            });
    publishNumbers(rig.bus("durable = true"), "work", 0, 2200);
    eventually(() -> assertThat(begun).contains(2000));

    relay.refuse();
    eventually(() -> assertThat(process.isReady()).isFalse());
    relay.restore();
    eventually(() -> assertThat(process.isReady()).isTrue());
    gate.countDown();

    eventually(() -> assertThat(rig.depths("group")).containsExactly("0 0"));
    assertThat(begun.stream().filter(number -> number > 2000).toList())
        .isEqualTo(numbers(2001, 2200));
  }

  @ParameterizedTest(name = "durable = {0}")
  @ValueSource(booleans = {false, true})
  void aBacklogThatOutlastsTheConsumerTimeoutRunsOnce(boolean durable) {
    try (RabbitNode strict =
        RabbitNode.startWithAdvanced(
            "{rabbit, [{channel_tick_interval, 200}]}", "consumer_timeout = 4000")) {
      Caryatid process = rig.build(rig.config(strict.url(), "durable = " + durable)).start();
      Queue<Integer> done = new ConcurrentLinkedQueue<>();
      process
          .bus()
          .subscribe(
              "work",
              Integer.class,
              GROUP,
              (topic, number) -> {
                Thread.sleep(50);
                done.add(number);
              });
      publishNumbers(process.bus(), "work", 0, 120);
      eventually(() -> assertThat(List.copyOf(done)).isEqualTo(numbers(0, 120)));
      process.close();
    }
  }

  @Test
  void aMessageThatKillsItsProcessIsTheOnlyDeadLetter() throws Exception {
    String config = rig.config(rig.url(), "durable = true");
    Caryatid declarer = rig.process("durable = true");
    declarer.bus().inbox("work", Integer.class, GROUP);
    declarer.close();
    rig.sendNumbers("work", -1, 30);
    String deadLetters = rig.queuePrefix() + "dead-letters";

    List<Program> members = new ArrayList<>();
    for (int crashes = 0; crashes < 25 && rig.bare().messageCount(deadLetters) == 0; crashes++) {
      Program member = Peer.launch(programs, Peer.Role.CRASH, config);
      eventually(
          () ->
              assertThat(
                      ProcessHandle.of(member.pid()).isEmpty()
                          || rig.bare().messageCount(deadLetters) > 0)
                  .isTrue());
      members.add(member);
    }
    members.add(Peer.start(programs, Peer.Role.CRASH, config));
    eventually(() -> assertThat(rig.depths("group")).containsExactly("0 0"));

    assertThat(members.stream().flatMap(member -> member.stdout().lines()))
        .containsAll(numbers(0, 30).stream().map(number -> "did " + number).toList());
    assertThat(Rig.number(rig.take(deadLetters))).isEqualTo(-1);
    assertThat(rig.bare().messageCount(deadLetters)).isZero();
  }
}

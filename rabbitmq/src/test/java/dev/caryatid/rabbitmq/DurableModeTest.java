package dev.caryatid.rabbitmq;

import static dev.caryatid.rabbitmq.Peer.GROUP;
import static dev.caryatid.rabbitmq.Rig.PATIENT;
import static dev.caryatid.rabbitmq.Rig.cbor;
import static dev.caryatid.rabbitmq.Rig.collect;
import static dev.caryatid.rabbitmq.Rig.eventually;
import static dev.caryatid.rabbitmq.Rig.number;
import static dev.caryatid.rabbitmq.Rig.numbers;
import static java.util.concurrent.TimeUnit.NANOSECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import com.rabbitmq.client.GetResponse;
import dev.caryatid.fixtures.RabbitNode;
import dev.caryatid.fixtures.Relay;
import dev.caryatid.process.Caryatid;
import dev.caryatid.sdk.MessageBus;
import dev.caryatid.sdk.RejectedException;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.RegisterExtension;

@Timeout(180)
@Tag("broker")
class DurableModeTest {
  private static final String DURABLE = "durable = true";

  @RegisterExtension final Rig rig = new Rig(RabbitNode::shared);

  @Test
  void theExchangeIsDurableQueuesAreQuorumAndMessagesArePersistent() throws Exception {
    MessageBus bus = rig.bus(DURABLE);
    collect(bus, "work", GROUP);
    String queue = rig.bareQueue("work", Map.of());

    bus.publish("work", 1);

    assertThat(rig.take(queue).getProps().getDeliveryMode()).isEqualTo(2);
    assertThat(rig.describe("group", "type", "durable")).containsExactly("quorum true");
    assertThat(rig.describe("dead-letters", "type", "durable")).containsExactly("quorum true");
    assertThat(RabbitNode.shared().ctl("list_exchanges", "name", "type", "durable"))
        .contains(rig.exchange + "\ttopic\ttrue");
  }

  @Test
  void aGroupsMessagesWaitForItsNextMember() throws Exception {
    Caryatid first = rig.process(DURABLE);
    collect(first.bus(), "work", GROUP);
    first.close();

    rig.sendNumbers("work", 0, 20);
    List<Integer> heard = collect(rig.bus(DURABLE), "work", GROUP);

    eventually(() -> assertThat(heard).isEqualTo(numbers(0, 20)));
  }

  @Test
  void aSubscriptionMissesNothingWhileItIsDisconnected() throws Exception {
    Relay relay = rig.relay();
    List<Integer> heard = collect(rig.busThrough(relay, DURABLE), "work", PATIENT);

    relay.refuse();
    rig.sendNumbers("work", 0, 20);
    relay.restore();

    eventually(() -> assertThat(heard).isEqualTo(numbers(0, 20)));
  }

  @Test
  void aFailingMessageIsRetriedWithGrowingPausesAndThenIsADeadLetter() throws Exception {
    List<Integer> calls = new CopyOnWriteArrayList<>();
    List<Long> times = new CopyOnWriteArrayList<>();
    rig.bus(DURABLE, "max-retries = 2", "retry-delay = '100ms'")
        .subscribe(
            "work",
            Integer.class,
            GROUP,
            (topic, number) -> {
              times.add(NANOSECONDS.toMillis(System.nanoTime()));
              calls.add(number);
              if (number == 0) {
                throw new IOException("always");
              }
            });

    rig.sendNumbers("work", 0, 2);

    GetResponse dead = rig.take(deadLetters());
    assertThat(number(dead)).isZero();
    assertThat(dead.getProps().getHeaders().get("x-death")).asString().contains("[work]");
    eventually(() -> assertThat(calls).containsExactly(0, 0, 0, 1));
    assertThat(times.get(1) - times.get(0)).isGreaterThanOrEqualTo(99);
    assertThat(times.get(2) - times.get(1)).isGreaterThanOrEqualTo(199);
  }

  @Test
  void onlyWhatCannotBeDecodedIsADeadLetterWhenARetrySucceeds() throws Exception {
    var calls = new AtomicInteger();
    rig.bus(DURABLE, "retry-delay = '10ms'")
        .subscribe(
            "work",
            Integer.class,
            GROUP,
            (topic, number) -> {
              if (calls.incrementAndGet() == 1) {
                throw new IOException("once");
              }
            });
    byte[] garbage = {(byte) 0xff, 1, 2};

    rig.send("work", cbor(0));
    rig.send("work", garbage);

    assertThat(rig.take(deadLetters()).getBody()).isEqualTo(garbage);
    assertThat(rig.bare().messageCount(deadLetters())).isZero();
    assertThat(calls).hasValue(2);
  }

  @Test
  void concurrentMessagesAreAcknowledgedAsTheyFinishAndTheUnfinishedReturn() throws Exception {
    Relay relay = rig.relay();
    CountDownLatch gate = rig.gate();
    rig.busThrough(relay, DURABLE)
        .subscribe(
            "work",
            Integer.class,
            GROUP.concurrency(8),
            (topic, number) -> {
              if (number == 3 || number == 11) {
                gate.await();
              }
            });
    rig.sendNumbers("work", 0, 20);
    eventually(() -> assertThat(rig.depths("group")).containsExactly("0 2"));

    relay.refuse();
    List<Integer> returned = collect(rig.bus(DURABLE), "work", GROUP);

    eventually(() -> assertThat(rig.depths("group")).containsExactly("0 0"));
    assertThat(returned).containsExactlyInAnyOrder(3, 11);
  }

  @Test
  void aSubscriptionsRetryReplacesMaxRetries() throws Exception {
    var calls = new AtomicInteger();
    rig.bus(DURABLE, "max-retries = 5")
        .subscribe(
            "work",
            Integer.class,
            GROUP.retry(1, Duration.ofMillis(1)),
            (topic, number) -> {
              throw new IOException("call " + calls.incrementAndGet());
            });

    rig.send("work", cbor(7));

    assertThat(number(rig.take(deadLetters()))).isEqualTo(7);
    assertThat(calls).hasValue(2);
  }

  @Test
  void aRejectedEventIsADeadLetterWithItsHeadersAndWithoutRetries() throws Exception {
    var calls = new AtomicInteger();
    MessageBus bus = rig.bus(DURABLE);
    bus.subscribe(
        "work",
        Integer.class,
        GROUP,
        (topic, number) -> {
          throw new RejectedException("invalid", "call " + calls.incrementAndGet());
        });

    bus.publish("work", 7, PATIENT.header("tenant", "acme"));

    GetResponse dead = rig.take(deadLetters());
    assertThat(number(dead)).isEqualTo(7);
    assertThat(dead.getProps().getHeaders().get("tenant")).hasToString("acme");
    assertThat(calls).hasValue(1);
  }

  private String deadLetters() {
    return rig.queuePrefix() + "dead-letters";
  }
}

package dev.caryatid.rabbitmq;

import static dev.caryatid.rabbitmq.Rig.BRIEF;
import static dev.caryatid.rabbitmq.Rig.PATIENT;
import static dev.caryatid.rabbitmq.Rig.collect;
import static dev.caryatid.rabbitmq.Rig.eventually;
import static dev.caryatid.rabbitmq.Rig.number;
import static dev.caryatid.rabbitmq.Rig.publishNumbers;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.caryatid.fixtures.RabbitNode;
import dev.caryatid.fixtures.Relay;
import dev.caryatid.process.Caryatid;
import dev.caryatid.sdk.BusException;
import dev.caryatid.sdk.MessageBus;
import dev.caryatid.sdk.OverloadedException;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.RegisterExtension;

@Timeout(180)
@Tag("broker")
class ConfirmsTest {
  private static final Map<String, Object> HOLDS_ONE =
      Map.of("x-max-length", 1, "x-overflow", "reject-publish");

  @RegisterExtension final Rig rig = new Rig(RabbitNode::shared);

  @Test
  void afterAFlushTheBrokerHasEverything() throws Exception {
    MessageBus bus = rig.bus("confirm-window = 64");
    String queue = rig.bareQueue("work", Map.of());

    publishNumbers(bus, "work", 0, 2000);
    bus.flush(PATIENT);

    assertThat(rig.bare().messageCount(queue)).isEqualTo(2000);
    assertThat(rig.take(queue).getProps().getDeliveryMode()).as("persistence").isNull();
  }

  @Test
  void withoutConfirmsTheWindowFillsAndAFlushFails() throws Exception {
    Relay relay = rig.relay();
    MessageBus bus = rig.busThrough(relay, "confirm-window = 10");
    relay.blackHole();

    publishNumbers(bus, "work", 0, 10);

    assertThatThrownBy(() -> bus.publish("work", 10, BRIEF))
        .isInstanceOf(OverloadedException.class)
        .hasMessageContaining("window is full");
    assertThatThrownBy(() -> bus.flush(BRIEF))
        .isInstanceOf(BusException.class)
        .hasMessageContaining("10 messages unconfirmed");
  }

  @Test
  void aMessageThatAFullQueueRefusesFailsOneFlush() throws Exception {
    MessageBus bus = rig.bus();
    String queue = rig.bareQueue("work", HOLDS_ONE);

    publishNumbers(bus, "work", 0, 2);
    assertThatThrownBy(() -> bus.flush(PATIENT))
        .isInstanceOf(BusException.class)
        .hasMessageContainingAll("refused", "work");
    rig.log.awaitLine("ERROR", "refused");
    assertThat(number(rig.take(queue))).isZero();

    bus.publish("work", 2);
    bus.flush(PATIENT);
    assertThat(number(rig.take(queue))).isEqualTo(2);
  }

  @Test
  void aDurableBusOutlastsAQueueThatRefusesForAWhile() throws Exception {
    MessageBus bus = rig.bus("durable = true");
    String everyTry = rig.bareQueue("work", Map.of());
    String full = rig.bareQueue("work", HOLDS_ONE);

    publishNumbers(bus, "work", 0, 2);
    eventually(() -> assertThat(rig.bare().messageCount(everyTry)).isGreaterThan(12));
    assertThat(number(rig.take(full))).isZero();

    bus.flush(PATIENT);
    assertThat(number(rig.take(full))).isEqualTo(1);
  }

  @Test
  void aRefusalThatNoFlushReportedFailsTheStop() throws Exception {
    Caryatid process = rig.process();
    rig.bareQueue("work", HOLDS_ONE);
    publishNumbers(process.bus(), "work", 0, 2);
    rig.log.awaitLine("ERROR", "refused");

    process.close();

    assertThat(process.problems()).anyMatch(problem -> problem.contains("refused"));
  }

  @Test
  void oneFullQueueDoesNotRepeatAMessageToOtherSubscribers() throws Exception {
    MessageBus bus = rig.bus();
    List<Integer> heard = collect(rig.bus(), "work", PATIENT);
    String full = rig.bareQueue("work", HOLDS_ONE);

    publishNumbers(bus, "work", 0, 2);
    assertThatThrownBy(() -> bus.flush(PATIENT)).hasMessageContaining("refused");
    rig.bare().queueDelete(full);
    bus.publish("work", 2);

    eventually(() -> assertThat(heard).contains(2));
    assertThat(heard).containsExactly(0, 1, 2);
  }
}

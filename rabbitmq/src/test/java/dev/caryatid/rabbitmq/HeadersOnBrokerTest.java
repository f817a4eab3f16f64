package dev.caryatid.rabbitmq;

import static dev.caryatid.rabbitmq.Rig.BRIEF;
import static dev.caryatid.rabbitmq.Rig.PATIENT;
import static dev.caryatid.rabbitmq.Rig.cbor;
import static dev.caryatid.rabbitmq.Rig.eventually;
import static dev.caryatid.rabbitmq.Rig.numbers;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.rabbitmq.client.AMQP.BasicProperties;
import com.rabbitmq.client.GetResponse;
import com.rabbitmq.client.impl.LongStringHelper;
import dev.caryatid.fixtures.RabbitNode;
import dev.caryatid.fixtures.Relay;
import dev.caryatid.process.Caryatid;
import dev.caryatid.sdk.BusOptions;
import dev.caryatid.sdk.MessageBus;
import dev.caryatid.sdk.MessageFormatException;
import dev.caryatid.sdk.OverloadedException;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.RegisterExtension;

@Timeout(180)
@Tag("broker")
class HeadersOnBrokerTest {
  @RegisterExtension final Rig rig = new Rig(RabbitNode::shared);

  @Test
  void headersAreTheBrokersOwnAndLeaveTheBodyAlone() throws Exception {
    MessageBus bus = rig.bus();
    String queue = rig.bareQueue("#", Map.of());

    bus.publish("t", 7, PATIENT.header("tenant", "crème").key("k"));
    bus.publish("t", 8);

    GetResponse message = rig.take(queue);
    assertThat(message.getBody()).isEqualTo(cbor(7));
    assertThat(message.getProps().getHeaders()).containsOnlyKeys("tenant", "x-caryatid-key");
    assertThat(message.getProps().getHeaders().get("tenant")).hasToString("crème");
    assertThat(rig.take(queue).getProps().getHeaders()).isNull();
  }

  @Test
  void modulesGetAnotherClientsTextHeadersAndNoOthers() throws Exception {
    MessageBus bus = rig.bus();
    List<Map<String, String>> seen = new CopyOnWriteArrayList<>();
    bus.subscribe("t", Integer.class, (topic, number) -> seen.add(bus.headers()));
    Map<String, Object> table =
        Map.of(
            "tenant",
            "crème",
            "number",
            7,
            "table",
            Map.of("a", "b"),
            "not-utf-8",
            LongStringHelper.asLongString(new byte[] {(byte) 0xff}),
            "x-first-death-reason",
            "expired");

    rig.bare()
        .basicPublish(
            rig.exchange, "t", new BasicProperties.Builder().headers(table).build(), cbor(1));

    eventually(() -> assertThat(seen).containsExactly(Map.of("tenant", "crème")));
  }

  @Test
  void headersThatDoNotFitTheBrokersFrameAreRefused() throws Exception {
    String text = "x".repeat(4000);
    try (RabbitNode node = RabbitNode.start("frame_max = 8192");
        Caryatid process = rig.build(rig.config(node.url())).start()) {
      MessageBus bus = process.bus();
      BusOptions fitting = PATIENT.header("a", text);

      assertThatThrownBy(() -> bus.publish("t", 1, fitting.header("b", text)))
          .isInstanceOf(MessageFormatException.class)
          .hasMessageContaining("frame_max of 8192");
      bus.handle("t", Integer.class, (topic, number) -> bus.headers().get("a"));
      assertThat(bus.request("t", 1, String.class, fitting)).isEqualTo(text);
    }
  }

  @Test
  void headersCountTowardsTheWindowsBytes() throws Exception {
    Relay relay = rig.relay();
    MessageBus bus = rig.busThrough(relay, "confirm-window = 1000000", "heartbeat = '1h'");
    String text = "x".repeat(4000);
    BusOptions heavy = BRIEF.headers(Map.of("a", text, "b", text, "c", text, "d", text));
    relay.refuse();

    assertThatThrownBy(() -> numbers(0, 4300).forEach(number -> bus.publish("t", number, heavy)))
        .isInstanceOf(OverloadedException.class);

    relay.restore();
    eventually(() -> assertThat(rig.log.lines()).anyMatch(line -> line.contains("reconnected")));
    bus.flush();
  }
}

package dev.caryatid.rabbitmq;

import static dev.caryatid.rabbitmq.Rig.PATIENT;
import static dev.caryatid.rabbitmq.Rig.cbor;
import static dev.caryatid.rabbitmq.Rig.eventually;
import static dev.caryatid.rabbitmq.Rig.number;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.rabbitmq.client.GetResponse;
import dev.caryatid.fixtures.Program;
import dev.caryatid.fixtures.Programs;
import dev.caryatid.fixtures.RabbitNode;
import dev.caryatid.sdk.Inbox;
import dev.caryatid.sdk.MessageBus;
import dev.caryatid.sdk.MessageFormatException;
import dev.caryatid.sdk.Subscription;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.RegisterExtension;

@Timeout(180)
@Tag("broker")
class ForeignMessagesTest {
  private static final List<String> MALFORMED =
      List.of(
          "", // empty
          "ff1c00fe", // garbage
          "656162", // truncated
          "81".repeat(1_000_000) + "00", // deep
          "7a7fffffff61", // a text of 2 GiB
          "9b7fffffffffffffff00"); // an array of 2^63 elements

  record Order(String item, int count) {}

  @RegisterExtension final Rig rig = new Rig(RabbitNode::shared);
  @RegisterExtension final Programs programs = new Programs();

  @Test
  void aProcessWithA64MbHeapFailsEachBadBodyAndGetsTheNextMessage() throws Exception {
    Program peer = Peer.start(programs, Peer.Role.PRINT, rig.config(rig.url()));
    List<byte[]> bodies =
        new ArrayList<>(MALFORMED.stream().map(HexFormat.of()::parseHex).toList());
    int size = 100_000_000;
    bodies.add(ByteBuffer.allocate(size).put((byte) 0x7a).putInt(size - 5).array());

    for (int sent = 1; sent <= bodies.size(); sent++) {
      rig.send("texts", bodies.get(sent - 1));
      rig.send("texts", cbor("good " + sent));
      assertThat(peer.awaitLine("good " + sent)).endsWith(" after " + sent);
    }

    assertThat(peer.toString()).contains("100000000 bytes").doesNotContain("lost its connection");
    eventually(() -> assertThat(rig.depths("sub")).containsExactly("0 0"));
    peer.signal("TERM").awaitExit(0);
  }

  @Test
  void aHandlerAnswersTheRequestAfterMalformedOnes() throws Exception {
    Subscription handler = rig.bus().handle("ask", String.class, (topic, text) -> text.length());
    String responses = rig.bareQueue("ask.*.response", Map.of());

    for (String hex : MALFORMED) {
      rig.send("ask.0000000000000bad", HexFormat.of().parseHex(hex));
    }
    rig.send("ask.000000000000600d", cbor("four"));

    GetResponse response = rig.take(responses);
    assertThat(response.getEnvelope().getRoutingKey()).isEqualTo("ask.000000000000600d.response");
    assertThat(number(response)).isEqualTo(4);
    eventually(() -> assertThat(handler.failed()).isEqualTo(MALFORMED.size()));
  }

  @Test
  void aMalformedResponseFailsItsRequestAlone() throws Exception {
    MessageBus bus = rig.bus();
    String requests = rig.bareQueue("ask.*", Map.of());

    CompletableFuture<String> first = bus.requestAsync("ask", 1, String.class, PATIENT);
    answer(requests, HexFormat.of().parseHex("7a7fffffff61"));
    CompletableFuture<String> second = bus.requestAsync("ask", 2, String.class, PATIENT);
    answer(requests, cbor("good"));

    assertThatThrownBy(first::get).hasCauseInstanceOf(MessageFormatException.class);
    assertThat(second.get()).isEqualTo("good");
  }

  @Test
  void unknownFieldsAreIgnored() throws Exception {
    Inbox<Order> orders = rig.bus().inbox("orders", Order.class);

    rig.send(
        "orders", cbor(Map.of("item", "tea", "gift", Map.of("to", List.of("Ada")), "count", 2)));

    assertThat(orders.read().message()).isEqualTo(new Order("tea", 2));
  }

  private void answer(String requests, byte[] body) throws Exception {
    rig.send(rig.take(requests).getEnvelope().getRoutingKey() + ".response", body);
  }
}

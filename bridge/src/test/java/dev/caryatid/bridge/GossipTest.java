package dev.caryatid.bridge;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.caryatid.bridge.proto.Messages;
import java.time.Duration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class GossipTest {
  private static final Duration PATIENCE = Duration.ofSeconds(30);

  record Status(int batteryLevel) {}

  private static void publish(Bridge bridge, String service, String text) {
    bridge.call(
        service + "/Publish",
        Messages.PubSubMessage.newBuilder()
            .setTopic(Bridge.topic("t"))
            .setData(Bridge.data(text))
            .build(),
        Messages.PubSubMessageID.getDefaultInstance());
  }

  @ParameterizedTest
  @CsvSource({
    "script.GossipSub, '', script/t",
    "bridge.PubSub, '', app/t",
    "script.GossipSub, gossip-prefix = \"app/\", app/t"
  })
  void eachPackageHasItsPrefix(String service, String keys, String wireTopic) throws Exception {
    try (var bridge = new Bridge(keys)) {
      assertThatThrownBy(() -> publish(bridge, service, "unheard"))
          .hasMessageContainingAll("FAILED_PRECONDITION", wireTopic);
      var feed =
          bridge.open(
              service + "/Subscribe",
              Bridge.topic("t"),
              Messages.PubSubRecvMessage.getDefaultInstance());

      publish(bridge, service, "hello");

      Messages.PubSubRecvMessage heard = feed.next();
      assertThat(heard.getMsg().getTopic().getTopic()).isEqualTo(wireTopic);
      assertThat(heard.getMsg().getData()).isEqualTo(Bridge.data("hello"));
      assertThat(heard.getSource().getPeerId()).isEqualTo(bridge.mesh.id().toString());
    }
  }

  @Test
  void aModuleAndAClientHearEachOtherAndABadMessageHarmsNoOther() throws Exception {
    String links =
        """
        [[module.gossip-link.from-gossip]]
        gossip = "script/t"
        topic = "robot.status"
        [[module.gossip-link.to-gossip]]
        topic = "orders.#"
        gossip = "script/orders"
        format = "text"
        """;
    try (var bridge = new Bridge(links)) {
      var inbox = bridge.process.bus().inbox("robot.status", Status.class);
      var feed =
          bridge.open(
              "script.GossipSub/Subscribe",
              Bridge.topic("orders"),
              Messages.PubSubRecvMessage.getDefaultInstance());

      publish(bridge, "script.GossipSub", "{ not JSON");
      publish(bridge, "script.GossipSub", "{\"battery_level\": 80}");
      bridge.process.bus().publish("orders.stop", "halt");

      assertThat(inbox.read(PATIENCE).orElseThrow().message()).isEqualTo(new Status(80));
      assertThat(feed.next().getMsg().getData()).isEqualTo(Bridge.data("halt"));
    }
  }

  @Test
  void linksThatFormACircleAreRefused() {
    String links =
        """
        [module.gossip-link]
        from-gossip = [{ gossip = "a", topic = "x.one" }, { gossip = "b", topic = "y" }]
        to-gossip = [{ topic = "x.*", gossip = "b" }, { topic = "y", gossip = "a" }]
        """;
    assertThatThrownBy(() -> new Bridge(links).close()).hasMessageContaining("and back for ever");
  }
}

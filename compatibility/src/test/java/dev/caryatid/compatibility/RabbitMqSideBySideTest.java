package dev.caryatid.compatibility;

import static dev.caryatid.compatibility.Peer.messages;
import static org.assertj.core.api.Assertions.assertThat;

import dev.caryatid.fixtures.RabbitNode;
import dev.caryatid.sdk.BusOptions;
import dev.caryatid.sdk.Replies;
import java.time.Duration;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

@Tag("broker")
class RabbitMqSideBySideTest {
  /** Returns the table of a bus on the shared broker. More of its keys may follow. */
  static String bus(String exchange) {
    return "[message-bus.external]\nclass = 'rabbit-mq'\nurl = '%s'\nexchange = '%s'\n"
        .formatted(RabbitNode.shared().url(), exchange);
  }

  abstract static class OnBroker extends SideBySide {
    private static final BusOptions BRIEF = BusOptions.defaults().timeout(Duration.ofSeconds(1));

    @Test
    void aReplicaOfTheReleaseSeesNoGatherAndLeavesItIncomplete() {
      Peer release = peer(Version.RELEASE);
      release.call("handle", topic, "RETURN");
      release.call("subscribe", "#", "RETURN");
      assertThat(bus.gather(topic, 1, Integer.class, BRIEF).isComplete()).isFalse();

      peer(Version.CURRENT).call("handle", topic, "RETURN");
      Peer.eventually(
          () -> {
            Replies<Integer> some = bus.gather(topic, 2, Integer.class, BRIEF);
            assertThat(some.values()).containsExactly(2);
            assertThat(some.isComplete()).isFalse();
          });

      bus.publish(topic + ".last", messages(0, 1).getFirst());
      release.awaitReceived("#", messages(0, 1));
      release.call("unsubscribe", "#");
      assertThat(release.received(topic)).isEmpty();

      release.call("unsubscribe", topic);
      Replies<Integer> all = bus.gather(topic, 3, Integer.class);
      assertThat(all.values()).containsExactly(3);
      assertThat(all.isComplete()).isTrue();
    }
  }

  @Nested
  class WithDefaults extends OnBroker {
    @Override
    String config() {
      return bus("plain");
    }
  }

  @Nested
  class DurableAndInTheLaterDialect extends OnBroker {
    @Override
    String config() {
      return bus("durable") + "durable = true\n[message-correlator]\ndialect = '0.12'";
    }
  }
}

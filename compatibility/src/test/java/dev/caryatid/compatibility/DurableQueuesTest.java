package dev.caryatid.compatibility;

import static dev.caryatid.compatibility.Peer.eventually;
import static dev.caryatid.compatibility.Peer.messages;
import static org.assertj.core.api.Assertions.assertThat;

import com.rabbitmq.client.Channel;
import com.rabbitmq.client.Connection;
import com.rabbitmq.client.ConnectionFactory;
import dev.caryatid.fixtures.Programs;
import dev.caryatid.fixtures.RabbitNode;
import java.nio.file.Path;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;

@Tag("broker")
class DurableQueuesTest {
  @RegisterExtension final Programs programs = new Programs();
  @TempDir Path folder;

  @Test
  void aGroupsBacklogAndTheDeadLettersOutliveTheRelease() throws Exception {
    String config = RabbitMqSideBySideTest.bus("stored") + "durable = true\nmax-retries = 0";
    var release = new Peer(programs, Version.RELEASE, folder, config);
    release.call("joinGroup", "orders.*", "packers", "RETURN");
    release.call("unsubscribe", "orders.*");
    release.call("publish", "orders.placed", messages(0, 2000));
    release.call("joinGroup", "refunds", "clerks", "THROW");
    release.call("publish", "refunds", messages(0, 3));
    awaitDeadLetters(3);
    release.stop();

    var current = new Peer(programs, Version.CURRENT, folder, config);
    // Before any member has joined, so these depend on the release's bindings.
    current.call("publish", "orders.placed", messages(2000, 2010));
    current.call("publish", "refunds", messages(3, 5));
    current.call("joinGroup", "orders.*", "packers", "RETURN");
    current.call("joinGroup", "refunds", "clerks", "THROW");

    current.awaitReceived("orders.*", messages(0, 2010));
    current.awaitReceived("refunds", messages(3, 5));
    awaitDeadLetters(5);
    current.stop();
  }

  private static void awaitDeadLetters(int count) throws Exception {
    var factory = new ConnectionFactory();
    factory.setUri(RabbitNode.shared().url());
    try (Connection connection = factory.newConnection();
        Channel channel = connection.createChannel()) {
      eventually(
          () -> assertThat(channel.messageCount("caryatid:stored:dead-letters")).isEqualTo(count));
    }
  }
}

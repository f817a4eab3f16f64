package dev.caryatid.rabbitmq;

import static dev.caryatid.rabbitmq.Peer.GROUP;
import static dev.caryatid.rabbitmq.Rig.PATIENT;
import static dev.caryatid.rabbitmq.Rig.collect;
import static dev.caryatid.rabbitmq.Rig.eventually;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.rabbitmq.client.GetResponse;
import dev.caryatid.fixtures.RabbitNode;
import dev.caryatid.fixtures.Relay;
import dev.caryatid.sdk.MessageBus;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

@Timeout(300)
@Tag("broker")
class RestorationTest {
  @RegisterExtension final Rig rig = new Rig(RabbitNode::shared);
  @TempDir Path folder;

  @ParameterizedTest(name = "{0}, durable = {1}")
  @CsvSource({"exchange, false", "exchange, true", "bindings, true"})
  void whatIsDeletedIsRestoredByEveryProcessThatNeedsIt(String what, boolean durable)
      throws Exception {
    MessageBus receiver = rig.bus("durable = " + durable);
    MessageBus sender = rig.bus("durable = " + durable);
    List<Integer> plain = collect(receiver, "work", PATIENT);
    List<Integer> group = collect(receiver, "work", GROUP);
    receiver.handle("ask", Integer.class, (topic, number) -> number);
    assertThat(sender.request("ask", 1, Integer.class, PATIENT)).isEqualTo(1);
    List<String> bindings = rig.bindings();

    if (what.equals("exchange")) {
      rig.bare().exchangeDelete(rig.exchange);
      rig.log.awaitLine("restores its exchange");
    } else {
      for (String row : bindings) {
        String[] columns = row.split("\t", -1);
        // Only its own connection may unbind an exclusive queue.
        if (!columns[1].contains(":replies:")) {
          rig.bare().queueUnbind(columns[1], columns[0], columns[2]);
        }
      }
    }

    eventually(() -> assertThat(rig.bindings()).containsExactlyInAnyOrderElementsOf(bindings));
    sender.publish("work", 7);
    eventually(() -> assertThat(List.of(plain, group)).containsOnly(List.of(7)));
    assertThat(sender.request("ask", 2, Integer.class, PATIENT)).isEqualTo(2);
  }

  @Test
  void aProcessIsNotReadyWhileASubscriptionCannotBeRestored() throws Exception {
    RabbitNode node = RabbitNode.shared();
    String user = "user" + rig.exchange;
    node.ctl("add_user", user, "secret");
    node.ctl("set_permissions", user, ".*", ".*", ".*");
    Rig.Watched process = rig.watched("amqp://" + user + ":secret@127.0.0.1:" + node.port());
    List<Integer> heard = collect(process.bus(), "work", GROUP);
    assertThat(process.isReady()).isTrue();

    node.ctl("set_permissions", user, "^(?!.*:group:).*", ".*", ".*");
    rig.bare().queueDelete(rig.queues("group").getFirst());
    rig.log.awaitLine("cannot restore the subscription");
    assertThat(process.isReady()).isFalse();

    node.ctl("set_permissions", user, ".*", ".*", ".*");
    eventually(() -> assertThat(process.isReady()).isTrue());
    rig.sendNumbers("work", 0, 1);
    eventually(() -> assertThat(heard).containsExactly(0));
  }

  @Test
  void aHandlerThatMayNotReplyMakesItsProcessNotReady() {
    RabbitNode node = RabbitNode.shared();
    String user = "user" + rig.exchange;
    node.ctl("add_user", user, "secret");
    node.ctl("set_permissions", user, ".*", "^(caryatid:.*|amq.default)$", ".*");
    Rig.Watched process = rig.watched("amqp://" + user + ":secret@127.0.0.1:" + node.port());
    process.bus().handle("ask", Integer.class, (topic, number) -> number);
    MessageBus caller = rig.bus();

    assertThatThrownBy(() -> caller.request("ask", 1, Integer.class, PATIENT))
        .hasMessageContaining("access to exchange");
    assertThat(process.isReady()).isFalse();
  }

  @ParameterizedTest(name = "durable = {0}")
  @ValueSource(booleans = {false, true})
  void theBacklogOfADeletedQueueIsCountedAsLost(boolean durable) throws Exception {
    Rig.Watched process = rig.watched(rig.url(), "durable = " + durable);
    process.bus().inbox("work", Integer.class, GROUP);
    // A depth is seen only every 2 s, so this goes on until one has been.
    eventually(
        () -> {
          rig.sendNumbers("work", 0, 20);
          Thread.sleep(TopologyAuditor.PERIOD);
          rig.bare().queueDelete(rig.queues("group").getFirst());
          rig.log.awaitLine("is gone, with the");
          assertThat(process.watch().snapshot("").links().getFirst().lost()).isPositive();
        });
  }

  @Test
  void aDeadLetterMovedBackToItsQueueComesUnderItsTopic() throws Exception {
    List<String> topics = new CopyOnWriteArrayList<>();
    rig.bus("durable = true", "max-retries = 0")
        .subscribe(
            "orders.*",
            Integer.class,
            GROUP,
            (topic, number) -> {
              topics.add(topic);
              if (topics.size() < 3) {
                throw new IOException("not yet");
              }
            });
    rig.sendNumbers("orders.placed", 0, 1);
    String queue = rig.queues("group").getFirst();
    String deadLetters = rig.queuePrefix() + "dead-letters";

    for (int deaths = 0; deaths < 2; deaths++) {
      GetResponse letter = rig.take(deadLetters);
      rig.bare().basicPublish("", queue, letter.getProps(), letter.getBody());
    }
    eventually(() -> assertThat(topics).hasSize(3).containsOnly("orders.placed"));

    rig.bare().basicPublish("", queue, null, Rig.cbor(9));
    assertThat(Rig.number(rig.take(deadLetters))).as("one without a topic").isEqualTo(9);
  }

  @Test
  void theCredentialsFileIsReadForEachConnection() throws Exception {
    RabbitNode node = RabbitNode.shared();
    String user = "user" + rig.exchange;
    node.ctl("add_user", user, "old:" + Rig.PASSWORD);
    node.ctl("set_permissions", user, ".*", ".*", ".*");
    Path file = Files.writeString(folder.resolve("login"), user + ":old:" + Rig.PASSWORD + "\n");
    Relay relay = rig.relay();
    String key = "credentials-file = '" + file + "'";
    Rig.Watched process = rig.watched("amqp://nobody@127.0.0.1:" + relay.port(), key);

    node.ctl("change_password", user, "new " + Rig.PASSWORD);
    relay.refuse();
    relay.restore();
    rig.log.awaitLine("check the user and password in credentials-file");
    Files.writeString(file, "\uFEFF" + user + "\r\nnew " + Rig.PASSWORD + "\r\n");
    eventually(() -> assertThat(process.isReady()).isTrue());

    Files.writeString(file, Rig.PASSWORD);
    assertThat(rig.startFailure(rig.config(rig.url(), key)))
        .contains("credentials-file", "user:password");
  }
}

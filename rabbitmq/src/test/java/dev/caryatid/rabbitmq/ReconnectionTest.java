package dev.caryatid.rabbitmq;

import static dev.caryatid.rabbitmq.Peer.GROUP;
import static dev.caryatid.rabbitmq.Rig.BRIEF;
import static dev.caryatid.rabbitmq.Rig.PATIENT;
import static dev.caryatid.rabbitmq.Rig.collect;
import static dev.caryatid.rabbitmq.Rig.eventually;
import static dev.caryatid.rabbitmq.Rig.numbers;
import static dev.caryatid.rabbitmq.Rig.publishNumbers;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.AppenderBase;
import dev.caryatid.fixtures.Program;
import dev.caryatid.fixtures.Programs;
import dev.caryatid.fixtures.RabbitNode;
import dev.caryatid.fixtures.Relay;
import dev.caryatid.process.Caryatid;
import dev.caryatid.sdk.BusException;
import dev.caryatid.sdk.Inbox;
import dev.caryatid.sdk.MessageBus;
import dev.caryatid.sdk.RequestTimeoutException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.slf4j.LoggerFactory;

@Timeout(180)
@Tag("broker")
class ReconnectionTest {
  @RegisterExtension final Rig rig = new Rig(RabbitNode::shared);
  @RegisterExtension final Programs programs = new Programs();

  @Test
  void aCutRestoresSubscriptionsGroupsHandlersAndReplies() throws Exception {
    Relay relay = rig.relay();
    MessageBus bus = rig.busThrough(relay);
    MessageBus other = rig.bus();
    List<Integer> own = collect(bus, "work", PATIENT);
    List<Integer> shared = collect(bus, "work", GROUP);
    bus.handle("here", Integer.class, (topic, number) -> number + 1);
    other.handle("there", Integer.class, (topic, number) -> number + 2);
    assertThat(bus.request("there", 0, Integer.class, PATIENT)).isEqualTo(2);

    relay.cut();
    rig.log.awaitLine("WARN", "lost", "127.0.0.1:" + relay.port());
    rig.log.awaitLine("INFO", "reconnected");
    rig.sendNumbers("work", 0, 5);

    eventually(() -> assertThat(List.of(own, shared)).containsOnly(numbers(0, 5)));
    assertThat(other.request("here", 0, Integer.class, PATIENT)).isEqualTo(1);
    assertThat(bus.request("there", 1, Integer.class, PATIENT)).isEqualTo(3);
    eventually(() -> assertThat(rig.queues("sub")).hasSize(1));
  }

  @Test
  void heartbeatsExposeASilentLinkAndWhatItSwallowedIsResentInOrder() throws Exception {
    Relay relay = rig.relay();
    MessageBus bus = rig.busThrough(relay, "heartbeat = 2");
    List<Integer> own = collect(bus, "work", PATIENT);
    List<Integer> remote = collect(rig.bus(), "work", PATIENT);

    relay.blackHole();
    publishNumbers(bus, "work", 0, 100);
    relay.restore();
    bus.flush(PATIENT);

    rig.log.awaitLine("WARN", "lost", "eartbeat");
    eventually(() -> assertThat(List.of(own, remote)).containsOnly(numbers(0, 100)));
  }

  @Test
  void whatIsPublishedOrAskedDuringAnOutageGoesOutAfterIt() throws Exception {
    Relay relay = rig.relay();
    MessageBus bus = rig.busThrough(relay);
    MessageBus other = rig.bus();
    List<Integer> heard = collect(other, "work", PATIENT);
    other.handle("ask", Integer.class, (topic, number) -> -number);
    relay.refuse();
    rig.log.awaitLine("WARN", "cannot reconnect");

    publishNumbers(bus, "work", 0, 100);
    CompletableFuture<Integer> reply = bus.requestAsync("ask", 1, Integer.class, PATIENT);
    assertThatThrownBy(() -> bus.flush(BRIEF)).hasMessageContainingAll("unconfirmed", "lost");
    assertThatThrownBy(() -> bus.request("ask", 2, Integer.class, BRIEF))
        .isInstanceOf(RequestTimeoutException.class);
    relay.restore();

    bus.flush(PATIENT);
    assertThat(reply.get()).isEqualTo(-1);
    eventually(() -> assertThat(heard).isEqualTo(numbers(0, 100)));
  }

  @Test
  void aRequestInFlightFailsWhenTheConnectionIsLost() throws Exception {
    Relay relay = rig.relay();
    MessageBus bus = rig.busThrough(relay);
    String queue = rig.bareQueue("ask.*", Map.of());
    CompletableFuture<Integer> reply = bus.requestAsync("ask", 1, Integer.class, PATIENT);
    rig.take(queue);

    relay.cut();

    assertThatThrownBy(reply::join)
        .cause()
        .isExactlyInstanceOf(BusException.class)
        .hasMessageContaining("lost its connection");
  }

  @Test
  void aSubscriptionClosedDuringAnOutageIsNotRestored() throws Exception {
    Relay relay = rig.relay();
    MessageBus bus = rig.busThrough(relay);
    Inbox<Integer> inbox = bus.inbox("work", Integer.class);
    relay.refuse();
    rig.log.awaitLine("WARN", "lost");

    inbox.close();
    relay.restore();

    rig.log.awaitLine("INFO", "reconnected");
    eventually(() -> assertThat(rig.queues("sub")).isEmpty());
  }

  @Test
  void aStopDuringAnOutageEndsAndReportsWhatWasUnconfirmed() throws Exception {
    Relay relay = rig.relay();
    Caryatid process = rig.build(rig.config(Rig.url(relay.port()))).start();
    process.bus().inbox("other", Integer.class);
    relay.blackHole();
    publishNumbers(process.bus(), "work", 0, 3);

    process.close();

    assertThat(process.problems()).anyMatch(problem -> problem.contains("3 messages unconfirmed"));
  }

  @ParameterizedTest(name = "durable = {0}")
  @ValueSource(booleans = {false, true})
  void aDeletedQueueIsDeclaredAgain(boolean durable) throws Exception {
    List<Integer> heard = collect(rig.bus("durable = " + durable), "work", GROUP);

    rig.bare().queueDelete(rig.queues("group").getFirst());
    rig.log.awaitLine("WARN", "deleted");
    eventually(() -> assertThat(rig.bindings()).hasSize(1));
    rig.sendNumbers("work", 0, 5);

    eventually(() -> assertThat(heard).isEqualTo(numbers(0, 5)));
  }

  @Test
  void aDeletedExchangeIsDeclaredAgainByTheNextPublish() throws Exception {
    MessageBus bus = rig.bus();
    List<Integer> heard = collect(bus, "work", PATIENT);

    rig.bare().exchangeDelete(rig.exchange);
    publishNumbers(bus, "work", 0, 5);
    bus.flush(PATIENT);

    eventually(() -> assertThat(heard).isEqualTo(numbers(0, 5)));
  }

  @Test
  void theNextUrlTakesOverFromANodeThatGoes() throws Exception {
    Relay first = rig.relay();
    List<String> urls = List.of(Rig.url(first.port()), rig.url());
    MessageBus bus = rig.build(rig.config(urls)).start().bus();
    List<Integer> heard = collect(bus, "work", PATIENT);

    first.refuse();
    publishNumbers(bus, "work", 0, 5);

    rig.log.awaitLine("reconnected", "127.0.0.1:" + RabbitNode.shared().port());
    eventually(() -> assertThat(heard).isEqualTo(numbers(0, 5)));
  }

  @Test
  @Tag("long")
  void theBrokerKeepsAProcessThatComputesOnEveryCarrier() {
    Program busy = Peer.start(programs, Peer.Role.COMPUTE, rig.config(rig.url(), "heartbeat = 1"));
    MessageBus bus = rig.bus();
    List<CompletableFuture<Integer>> replies = new ArrayList<>();
    for (int number : numbers(0, 200)) {
      replies.add(bus.requestAsync("ask", number, Integer.class, PATIENT));
      if (number == 100) {
        bus.publish("compute", 0);
      }
    }

    busy.awaitLine("computed");
    assertThat(replies).map(CompletableFuture::join).isEqualTo(numbers(1, 201));
    assertThat(bus.request("ask", 0, Integer.class, PATIENT)).isOne();
    assertThat(busy.stdout() + busy.stderr()).contains("is connected").doesNotContain("lost its");
  }

  @Test
  void aBusReconnectsThoughEveryLogCallThrows() throws Exception {
    Relay relay = rig.relay();
    MessageBus bus = rig.busThrough(relay);
    List<Integer> heard = collect(bus, "work", PATIENT);
    var broken =
        new AppenderBase<ILoggingEvent>() {
          @Override
          protected void append(ILoggingEvent event) {
            throw new AssertionError("the log is broken");
          }
        };
    broken.start();
    var log = (Logger) LoggerFactory.getLogger("caryatid.rabbitmq");
    log.addAppender(broken);
    rig.closeLater(() -> log.detachAppender(broken));

    relay.cut();
    publishNumbers(bus, "work", 0, 5);
    eventually(() -> assertThat(heard).isEqualTo(numbers(0, 5)));
  }
}

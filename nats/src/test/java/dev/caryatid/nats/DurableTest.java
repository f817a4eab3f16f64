package dev.caryatid.nats;

import static dev.caryatid.nats.Processes.PATIENCE;
import static dev.caryatid.nats.Processes.eventually;
import static dev.caryatid.nats.Processes.numbers;
import static org.assertj.core.api.Assertions.assertThat;

import dev.caryatid.fixtures.NatsNode;
import dev.caryatid.process.Caryatid;
import dev.caryatid.sdk.BusOptions;
import dev.caryatid.sdk.Inbox;
import dev.caryatid.sdk.MessageBus;
import java.time.Instant;
import java.util.List;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.CountDownLatch;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.RegisterExtension;

@Tag("broker")
@Timeout(180)
class DurableTest {
  private static final String DURABLE = "durable = true\nack-wait = 1\nretry-delay = '1ms'\n";
  private static final BusOptions GROUP = BusOptions.defaults().group("workers");

  @RegisterExtension final Processes processes = new Processes();
  private final Queue<Integer> heard = new ConcurrentLinkedQueue<>();

  private static void publish(MessageBus bus, int count) {
    numbers(count).forEach(n -> bus.publish("t", n));
    bus.flush(BusOptions.defaults().timeout(PATIENCE));
  }

  @Test
  void aGroupsMessagesWaitThroughARestartAndANewGroupCanStartInThePast() throws Exception {
    NatsNode server = processes.server("");
    MessageBus bus = processes.bus(server, DURABLE);
    bus.inbox("t", Integer.class, GROUP).close();
    publish(bus, 100);
    Instant between = Instant.now();
    server.kill();
    bus.publish("t", 100);
    server.restart();

    bus.subscribe("t", Integer.class, GROUP.startAt(between), (topic, n) -> heard.add(n));
    Inbox<Integer> all = bus.inbox("#", Integer.class, GROUP.startAt(Instant.EPOCH));
    Inbox<Integer> late = bus.inbox("t", Integer.class, GROUP.group("late").startAt(between));

    eventually(() -> assertThat(heard).containsExactlyElementsOf(numbers(101)));
    assertThat(all.read(PATIENCE).orElseThrow().message()).isZero();
    assertThat(late.read(PATIENCE).orElseThrow().message()).isEqualTo(100);
  }

  @Test
  void aJobThatOutlastsAckWaitRunsOnceAndANewMemberSharesTheBacklog() throws Exception {
    NatsNode server = processes.server("");
    MessageBus slow = processes.bus(server, DURABLE);
    var started = new CountDownLatch(1);
    slow.subscribe(
        "t",
        Integer.class,
        GROUP,
        (topic, n) -> {
          started.countDown();
          Thread.sleep(4000);
          heard.add(n);
        });
    publish(slow, 500);
    started.await();

    processes.bus(server, DURABLE).subscribe("t", Integer.class, GROUP, (topic, n) -> heard.add(n));

    eventually(() -> assertThat(heard).hasSize(500));
    assertThat(List.copyOf(heard)).doesNotHaveDuplicates().endsWith(0);
  }

  @Test
  void aStopFinishesTheJobInHandAndLeavesTheRest() throws Exception {
    NatsNode server = processes.server("");
    Caryatid leaver = processes.start(server.url(), "durable = true\nack-wait = 300");
    leaver
        .bus()
        .subscribe(
            "t",
            Integer.class,
            GROUP,
            (topic, n) -> {
              Thread.sleep(10);
              heard.add(n);
            });
    publish(leaver.bus(), 1000);
    eventually(() -> assertThat(heard).hasSizeGreaterThan(50));

    leaver.close();
    assertThat(leaver.problems()).isEmpty();
    assertThat(heard).hasSizeLessThan(1000);
    processes.bus(server, DURABLE).subscribe("t", Integer.class, GROUP, (topic, n) -> heard.add(n));

    eventually(() -> assertThat(heard).containsExactlyInAnyOrderElementsOf(numbers(1000)));
  }

  @Test
  void aDeletedConsumerOrStreamIsRestored() throws Exception {
    NatsNode server = processes.server("");
    MessageBus bus = processes.bus(server, DURABLE);
    bus.subscribe("t", Integer.class, GROUP, (topic, n) -> heard.add(n));
    var operator = processes.client(server).jetStreamManagement();
    String stream = "caryatid_caryatid";

    operator.deleteConsumer(stream, operator.getConsumerNames(stream).getFirst());
    bus.publish("t", 1);
    eventually(() -> assertThat(heard).contains(1));
    operator.deleteStream(stream);
    bus.publish("t", 2);

    eventually(() -> assertThat(heard).contains(2));
    processes.log.awaitLine("WARN", "was deleted with all its messages");
  }

  @Test
  void killingEachNodeOfThreeUnderLoadLosesNothing() throws Exception {
    List<NatsNode> nodes = NatsNode.cluster(3);
    nodes.forEach(processes::kept);
    List<String> urls = nodes.stream().map(node -> "'" + node.url() + "'").toList();
    processes
        .start(urls, DURABLE)
        .bus()
        .subscribe("t", Integer.class, GROUP, (topic, n) -> heard.add(n));
    MessageBus sender = processes.start(urls, DURABLE).bus();

    for (int n : numbers(6000)) {
      sender.publish("t", n);
      if (n % 2000 == 500) {
        nodes.get(n / 2000).kill();
      } else if (n % 2000 == 1500) {
        sender.flush(BusOptions.defaults().timeout(PATIENCE));
        nodes.get(n / 2000).restart();
      }
    }

    eventually(() -> assertThat(Set.copyOf(heard)).hasSize(6000));
  }
}

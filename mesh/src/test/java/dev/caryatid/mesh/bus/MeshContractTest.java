package dev.caryatid.mesh.bus;

import static dev.caryatid.mesh.bus.Members.PATIENCE;
import static dev.caryatid.mesh.bus.Members.eventually;
import static dev.caryatid.mesh.bus.Members.numbers;
import static org.assertj.core.api.Assertions.assertThat;

import dev.caryatid.p2p.Multiaddr;
import dev.caryatid.p2p.Node;
import dev.caryatid.process.Caryatid;
import dev.caryatid.sdk.Subscription;
import dev.caryatid.testkit.BusContract;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** All networks share one plain node to join through; their exchanges keep them apart. */
@Tag("long")
class MeshContractTest extends BusContract {
  private static final int TASKS = 200;
  private static final int ROUNDS = 50;

  private final Node bootstrap = Node.builder().listen(Multiaddr.parse(listenAddress())).start();

  String listenAddress() {
    return "/ip4/127.0.0.1/udp/0/quic-v1";
  }

  @Override
  protected String config(String network, String busKeys) {
    return """
        [mesh]
        listen = "%s"
        bootstrap = "%s"
        [message-bus.tested]
        class = "mesh"
        exchange = "%s"
        %s
        """
        .formatted(listenAddress(), bootstrap.addresses().getFirst(), network, busKeys);
  }

  @Override
  protected boolean spansProcesses() {
    return true;
  }

  @Override
  protected boolean carriesHeadersAndGathers() {
    return true;
  }

  /** On Java 21, a wait inside a monitor anywhere on this path takes all carriers for good. */
  @Test
  void manyTasksThatSubscribePublishAndCloseAllFinish() throws InterruptedException {
    var heard = new AtomicInteger();
    var finished = new CountDownLatch(TASKS);
    String config = config("churn", "");
    try (Caryatid far = Caryatid.builder().configText(config).build().start();
        Caryatid near = Caryatid.builder().configText(config).build().start()) {
      far.bus().subscribe("tick", Integer.class, (topic, n) -> heard.incrementAndGet());
      for (int task : numbers(TASKS)) {
        Thread.startVirtualThread(
            () -> {
              for (int round : numbers(ROUNDS)) {
                Subscription job = near.bus().subscribe("job." + task, Integer.class, (t, n) -> {});
                near.bus().publish("tick", round);
                job.close();
              }
              finished.countDown();
            });
      }
      assertThat(finished.await(PATIENCE.toSeconds(), TimeUnit.SECONDS)).isTrue();
      eventually(() -> assertThat(heard).hasValue(TASKS * ROUNDS));
    }
  }

  @AfterAll
  void stop() {
    bootstrap.close();
  }
}

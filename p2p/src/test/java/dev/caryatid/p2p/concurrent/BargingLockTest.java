package dev.caryatid.p2p.concurrent;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.caryatid.p2p.Carriers;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.Test;

class BargingLockTest {
  @Test
  @SuppressWarnings("try") // The carriers only have to be held.
  void aPlatformThreadPassesAVirtualOneThatHasNoCarrierAndKeepsItsInterrupt() throws Exception {
    var lock = new BargingLock();
    var interrupted = new AtomicBoolean();
    lock.lock();
    Thread virtual = Thread.startVirtualThread(() -> lock.run(() -> {}));
    await().until(() -> virtual.getState() == Thread.State.WAITING);

    try (var busy = new Carriers()) {
      Thread platform =
          Thread.ofPlatform().start(() -> lock.run(() -> interrupted.set(Thread.interrupted())));
      platform.interrupt();
      await().until(() -> lock.hasQueuedThread(platform));
      lock.unlock();

      assertThat(platform.join(Duration.ofSeconds(20))).isTrue();
      assertThat(virtual.isAlive()).isTrue();
    }
    assertThat(interrupted).isTrue();
  }
}

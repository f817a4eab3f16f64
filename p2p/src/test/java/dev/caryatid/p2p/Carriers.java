package dev.caryatid.p2p;

import java.util.concurrent.CountDownLatch;

/** Keeps every carrier of virtual threads busy until it is closed. */
public final class Carriers implements AutoCloseable {
  private volatile boolean closed;

  public Carriers() throws InterruptedException {
    int count =
        Integer.getInteger(
            "jdk.virtualThreadScheduler.parallelism", Runtime.getRuntime().availableProcessors());
    var running = new CountDownLatch(count);
    for (int i = 0; i < count; i++) {
      Thread.startVirtualThread(
          () -> {
            running.countDown();
            while (!closed) {
              Thread.onSpinWait();
            }
          });
    }
    running.await();
  }

  @Override
  public void close() {
    closed = true;
  }
}

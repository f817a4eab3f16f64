package dev.caryatid.testkit;

import static dev.caryatid.testkit.Waits.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicInteger;

/** Holds subscribers and handlers until the test lets them go. */
final class Gate {
  private final CountDownLatch opened = new CountDownLatch(1);
  private final AtomicInteger arrivals = new AtomicInteger();

  /** Waits until the gate is open, then returns {@code value}. */
  <T> T pass(T value) throws InterruptedException {
    arrivals.incrementAndGet();
    opened.await();
    return value;
  }

  /** Does the same without ever blocking, as a long computation would. */
  <T> T compute(T value) {
    arrivals.incrementAndGet();
    while (opened.getCount() > 0) {
      Thread.onSpinWait();
    }
    return value;
  }

  void awaitArrivals(int count) {
    eventually(() -> assertThat(arrivals).as("arrivals").hasValueGreaterThanOrEqualTo(count));
  }

  void open() {
    opened.countDown();
  }
}

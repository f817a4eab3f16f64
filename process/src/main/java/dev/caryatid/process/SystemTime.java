package dev.caryatid.process;

import dev.caryatid.sdk.Time;
import java.time.Duration;
import java.time.Instant;

/** The real time. */
final class SystemTime implements Time {
  private final long origin = System.nanoTime();

  @Override
  public Instant instant() {
    return Instant.now();
  }

  @Override
  public Duration elapsed() {
    return Duration.ofNanos(System.nanoTime() - origin);
  }

  @Override
  public void sleepUntil(Duration elapsed) throws InterruptedException {
    Duration left = elapsed.minus(elapsed());
    Thread.sleep(left.isNegative() ? Duration.ZERO : left);
  }
}

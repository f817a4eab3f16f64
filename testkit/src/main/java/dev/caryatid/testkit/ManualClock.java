package dev.caryatid.testkit;

import dev.caryatid.sdk.Time;
import java.time.Duration;
import java.time.Instant;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.locks.LockSupport;

/**
 * The {@link Time} of a {@link TestProcess}. It stands at 2000-01-01T00:00:00Z until it is
 * advanced.
 */
public final class ManualClock implements Time {
  private static final Instant ORIGIN = Instant.parse("2000-01-01T00:00:00Z");

  private final Runnable awaitIdle;
  private final Map<Thread, Duration> sleepers = new ConcurrentHashMap<>();
  private volatile Duration elapsed = Duration.ZERO;

  ManualClock(Runnable awaitIdle) {
    this.awaitIdle = awaitIdle;
  }

  /**
   * Moves on, and returns once the process is idle. It stops at each moment that a module waits
   * for, so modules see the times they would have seen.
   */
  public void advance(Duration duration) {
    if (duration.isNegative()) {
      throw new IllegalArgumentException("time cannot go back by " + duration.negated());
    }
    Duration end = elapsed.plus(duration);
    awaitIdle.run();
    while (elapsed.compareTo(end) < 0) {
      Duration now = elapsed;
      Duration next =
          sleepers.values().stream()
              .filter(due -> due.compareTo(now) > 0)
              .reduce(end, (a, b) -> a.compareTo(b) < 0 ? a : b);
      elapsed = next;
      sleepers.keySet().forEach(LockSupport::unpark);
      awaitIdle.run();
    }
  }

  @Override
  public Instant instant() {
    return ORIGIN.plus(elapsed);
  }

  @Override
  public Duration elapsed() {
    return elapsed;
  }

  @Override
  public void sleepUntil(Duration due) throws InterruptedException {
    sleepers.put(Thread.currentThread(), due);
    try {
      while (!Thread.interrupted()) {
        if (elapsed.compareTo(due) >= 0) {
          return;
        }
        LockSupport.park(this);
      }
      throw new InterruptedException();
    } finally {
      sleepers.remove(Thread.currentThread());
    }
  }
}

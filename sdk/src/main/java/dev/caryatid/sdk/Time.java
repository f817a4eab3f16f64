package dev.caryatid.sdk;

import java.time.Duration;
import java.time.InstantSource;

/**
 * The process's time, from {@code context.service(Time.class)}. A module that reads and waits
 * through it can be tested with the test kit's manual clock.
 */
public interface Time extends InstantSource {
  /** Returns the time since some fixed moment. Setting the system's clock does not change it. */
  Duration elapsed();

  /** Waits until {@link #elapsed} is at least this, which makes a schedule that does not drift. */
  void sleepUntil(Duration elapsed) throws InterruptedException;

  /** Waits for so long. */
  default void sleep(Duration duration) throws InterruptedException {
    sleepUntil(elapsed().plus(duration));
  }
}

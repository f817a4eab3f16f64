package dev.caryatid.process.delivery;

import dev.caryatid.sdk.BusOptions;
import java.time.Duration;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/** So many further attempts, with a pause that doubles. */
public record Backoff(int retries, Duration firstPause) {
  /** Doubling stops here, so that a receiver notices within a minute that its trouble is over. */
  private static final Duration LONGEST_PAUSE = Duration.ofSeconds(30);

  /** A nanosecond doubled this often is past the longest pause, and no pause overflows. */
  private static final int MAX_DOUBLINGS = 35;

  /** Returns the options' retries, or null if they have none set. */
  public static @Nullable Backoff of(BusOptions options) {
    return options.retries().isEmpty()
        ? null
        : new Backoff(options.retries().getAsInt(), options.retryPause());
  }

  /** Returns the pause after so many failed attempts, or null if there is to be no further one. */
  public @Nullable Duration pauseAfter(int attempts) {
    if (attempts > retries) {
      return null;
    }
    if (firstPause.compareTo(LONGEST_PAUSE) >= 0) {
      return firstPause;
    }
    Duration pause = firstPause.multipliedBy(1L << Math.min(attempts - 1, MAX_DOUBLINGS));
    return pause.compareTo(LONGEST_PAUSE) < 0 ? pause : LONGEST_PAUSE;
  }

  /** Pauses, and returns false as soon as {@code over} holds. Whoever makes it so must unpark. */
  static boolean pause(Duration pause, BooleanSupplier over) {
    long until = System.nanoTime() + pause.toNanos();
    while (!over.getAsBoolean() && until - System.nanoTime() > 0) {
      Thread.interrupted();
      LockSupport.parkNanos(until - System.nanoTime());
    }
    return !over.getAsBoolean();
  }
}

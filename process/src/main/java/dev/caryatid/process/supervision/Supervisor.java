package dev.caryatid.process.supervision;

import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * How subscribers, workers and the timeout thread survive any {@link Throwable}.
 *
 * <p>Each of them is a {@link #loop} of rounds, and a round gives one delivery or request its
 * outcome. What only reports on the way there, such as a log line, a span or a dead letter, is an
 * {@link #attempt} of its own, so that its failure cannot take the outcome with it. Exceptions that
 * modules threw are read through {@link Failures} alone.
 */
public final class Supervisor {
  private static final Logger log = LoggerFactory.getLogger("caryatid");

  /** Keeps a round that fails every time, as when the heap is full, from spinning. */
  private static final long PAUSE_AFTER_FAILURE = TimeUnit.MILLISECONDS.toNanos(10);

  private Supervisor() {}

  /**
   * Calls {@code round} until it returns false. A round that throws is logged, and not the last.
   */
  public static void loop(Object owner, BooleanSupplier round) {
    while (true) {
      try {
        if (!round.getAsBoolean()) {
          return;
        }
      } catch (Throwable failure) {
        report(owner, failure);
        LockSupport.parkNanos(PAUSE_AFTER_FAILURE);
      }
    }
  }

  /** Runs a step, and logs whatever it throws. */
  public static void attempt(Object owner, Runnable step) {
    try {
      step.run();
    } catch (Throwable failure) {
      report(owner, failure);
    }
  }

  /** Logs a failure that nobody else is told of. Never throws. */
  public static void report(Object owner, Throwable failure) {
    try {
      log.error("an unexpected failure in {}", owner, Failures.printable(failure));
    } catch (Throwable logFailure) {
      try {
        System.err.println(
            "caryatid: logging threw %s, over this failure in %s: %s"
                .formatted(logFailure.getClass().getName(), owner, Failures.describe(failure)));
      } catch (Throwable ignored) {
        // There is nowhere left to say it.
      }
    }
  }
}

package dev.caryatid.process.delivery;

import java.util.function.BooleanSupplier;

/**
 * A pause of a few microseconds before a thread parks, for when its partner is busy on another
 * core: parking and waking cost more than that. The thread leaves the queue alone meanwhile, so the
 * partner works on a run of messages without fighting for cache lines.
 *
 * <p>Each pause that was in vain doubles the number of chances passed up, so a thread whose partner
 * is idle, slow or waiting for the same core hardly pauses at all. Threads may share one: a race
 * only misjudges a pause.
 */
final class SpinWait {
  /** About what parking and waking a thread cost. */
  private static final long NANOS = 12_000;

  /** Makes pauses in vain rare, yet soon notices a partner that has become quick. */
  private static final int MAX_SKIPS = 64;

  private static final boolean ENABLED =
      Runtime.getRuntime().availableProcessors() > 1
          && !"false".equals(System.getProperty("caryatid.spin"));

  private int skips;
  private int skipped;

  /** Pauses, unless that has not paid lately, and returns whether {@code done} then holds. */
  boolean untilTrue(BooleanSupplier done) {
    if (!ENABLED || skipped++ < skips) {
      return false;
    }
    skipped = 0;
    long start = System.nanoTime();
    while (System.nanoTime() - start < NANOS) {
      // Reading the clock takes more from a core that is shared than a pause does.
      for (int i = 0; i < 32; i++) {
        Thread.onSpinWait();
      }
    }
    boolean paid = done.getAsBoolean();
    skips = paid ? 0 : Math.min(MAX_SKIPS, skips * 2 + 1);
    return paid;
  }
}

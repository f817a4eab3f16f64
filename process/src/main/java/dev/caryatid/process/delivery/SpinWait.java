package dev.caryatid.process.delivery;

import dev.caryatid.process.scheduling.Carriers;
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
public final class SpinWait {
  /** About what parking and waking a thread cost. */
  private static final long NANOS = 12_000;

  /** Makes pauses in vain rare, yet soon notices a partner that has become quick. */
  private static final int MAX_SKIPS = 64;

  /** A chance to watch comes with each request, not each batch, so more are passed up. */
  private static final int MAX_WATCH_SKIPS = 1024;

  private static final boolean ENABLED =
      Runtime.getRuntime().availableProcessors() > 1
          && !"false".equals(System.getProperty("caryatid.spin"));

  private int skips;
  private int skipped;

  /**
   * Pauses, unless that has not paid lately or cores are scarce, and returns whether {@code done}
   * then holds.
   */
  boolean untilTrue(BooleanSupplier done) {
    if (!ENABLED || skipped++ < skips || Carriers.areCrowded()) {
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
    return judge(done.getAsBoolean(), MAX_SKIPS);
  }

  /**
   * Watches for one step of a partner, and returns as soon as it is {@code done}. It gives up at
   * once if other threads need the carrier.
   */
  public boolean watch(BooleanSupplier done) {
    if (!ENABLED || (skips > 0 && skipped++ < skips)) {
      return false;
    }
    // One who starts anew may wait for a partner that has yet to get a carrier.
    if (Carriers.waiting() > (skips > 0 ? 1 : 0)) {
      return judge(false, MAX_WATCH_SKIPS);
    }
    long start = System.nanoTime();
    do {
      for (int i = 0; i < 64; i++) {
        if (done.getAsBoolean()) {
          return judge(true, MAX_WATCH_SKIPS);
        }
        Thread.onSpinWait();
      }
    } while (System.nanoTime() - start < NANOS);
    return judge(false, MAX_WATCH_SKIPS);
  }

  private boolean judge(boolean paid, int maxSkips) {
    if (paid && skips == 0) {
      return true;
    }
    skipped = 0;
    skips = paid ? 0 : Math.min(maxSkips, skips * 2 + 1);
    return paid;
  }
}

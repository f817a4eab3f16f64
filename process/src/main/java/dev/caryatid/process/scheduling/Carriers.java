package dev.caryatid.process.scheduling;

import java.util.Arrays;
import java.util.List;
import java.util.concurrent.ForkJoinWorkerThread;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * The platform threads that carry this JVM's virtual threads. All processes in the JVM share them,
 * and so share one {@link CarrierWatchdog}, which runs while any process does.
 */
public final class Carriers {
  /** The JDK offers its scheduler by no other way than through the threads of this class. */
  private static final String CARRIER_CLASS = "jdk.internal.misc.CarrierThread";

  /** Any timed park gives up the carrier and joins the end of the line. A yield does neither. */
  private static final long TURN = TimeUnit.MICROSECONDS.toNanos(100);

  private static final @Nullable CarrierWatchdog WATCHDOG = findScheduler();

  private Carriers() {}

  /** Has carriers added when they are all busy, until a matching {@link #release}. */
  public static void acquire() {
    if (WATCHDOG != null) {
      WATCHDOG.acquire();
    } else {
      LoggerFactory.getLogger("caryatid")
          .warn("this JVM's scheduler is unknown, so modules that compute can hold up the others");
    }
  }

  /** Undoes one {@link #acquire}. */
  public static void release() {
    if (WATCHDOG != null) {
      WATCHDOG.release();
    }
  }

  /** Returns how many carriers there are while none is held up: as a rule, one for each core. */
  public static int usualCount() {
    return WATCHDOG != null ? WATCHDOG.base : Runtime.getRuntime().availableProcessors();
  }

  /** Returns whether carriers have been added, so that they now compete for the cores. */
  public static boolean areCrowded() {
    return WATCHDOG != null && WATCHDOG.crowded;
  }

  /**
   * Called between messages: gives up the carrier if other threads are waiting for one. Quick
   * receivers thus let them through without carriers being added, which would slow them down.
   */
  public static void giveWayIfAsked() {
    if (WATCHDOG != null && WATCHDOG.asking) {
      LockSupport.parkNanos(TURN);
    }
  }

  /**
   * Called after each message: gives up the carrier if, during that message, the watchdog found
   * that no more can be added. That is at most once in each of its ticks.
   *
   * @param turn what {@link #turn} returned before the message
   */
  public static void takeTurnsIfExhausted(int turn) {
    if (turn() != turn) {
      LockSupport.parkNanos(TURN);
    }
  }

  /**
   * Returns a number that changes at each tick at which carriers are needed and cannot be added.
   */
  public static int turn() {
    return WATCHDOG == null ? 0 : WATCHDOG.exhaustedTicks;
  }

  /** Returns about how many threads wait for a carrier. */
  public static long waiting() {
    return WATCHDOG == null
        ? 0
        : WATCHDOG.pool.getQueuedTaskCount() + WATCHDOG.pool.getQueuedSubmissionCount();
  }

  static boolean anyIsActive() {
    return WATCHDOG != null && WATCHDOG.pool.getActiveThreadCount() > 0;
  }

  /** Returns the carriers that exist now. */
  static List<ForkJoinWorkerThread> all() {
    ThreadGroup root = Thread.currentThread().getThreadGroup();
    while (root.getParent() != null) {
      root = root.getParent();
    }
    var threads = new Thread[2 * root.activeCount() + 1];
    return Arrays.stream(threads, 0, root.enumerate(threads))
        .filter(thread -> thread.getClass().getName().equals(CARRIER_CLASS))
        .filter(ForkJoinWorkerThread.class::isInstance)
        .map(ForkJoinWorkerThread.class::cast)
        .toList();
  }

  private static @Nullable CarrierWatchdog findScheduler() {
    // Any virtual thread starts a carrier, if there is none.
    Thread.startVirtualThread(Thread::onSpinWait);
    List<ForkJoinWorkerThread> carriers = all();
    return carriers.isEmpty() ? null : new CarrierWatchdog(carriers.getFirst().getPool());
  }
}

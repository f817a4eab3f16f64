package dev.caryatid.process.scheduling;

import static java.util.concurrent.TimeUnit.MICROSECONDS;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import java.util.concurrent.ForkJoinPool;
import java.util.concurrent.ForkJoinTask;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * Adds carriers to the JDK's virtual thread scheduler while all of them are held up.
 *
 * <p>The JDK never preempts a virtual thread, so as many computing threads as there are cores stop
 * all the others. The operating system does preempt carriers. So each tick puts an empty task, the
 * probe, in the scheduler. If it has not run by the next tick and every carrier is busy, receivers
 * are asked to give way until it has, and if that does not help the scheduler's parallelism is
 * raised. Each second it is lowered again, to the usual number plus the carriers that were busy
 * throughout. Quick work thus keeps one carrier for each core, which is the fastest, and each
 * thread that computes ends up on a carrier of its own.
 *
 * <p>A {@link ForkJoinPool} wakes a worker only when a task is put in an empty queue, and in a
 * starved pool no shared queue is empty. So the watchdog runs on a carrier, whose own queue holds
 * nothing but the probe, and takes the probe back and forks it again to wake a worker at will. It
 * stays inside one {@link ForkJoinPool#managedBlock}, so that the pool does not count it as active.
 * It must never wake a virtual thread, which would land in that queue: it takes no lock and does
 * not log.
 *
 * <p>{@code users} is {@link #STOPPED} or the number of running processes. Only the watchdog moves
 * it from zero to stopped, after restoring the parallelism, and whoever moves it from stopped
 * starts the next run. So runs never overlap, and their plain fields are ordered by that counter.
 */
final class CarrierWatchdog implements ForkJoinPool.ManagedBlocker {
  private static final int STOPPED = -1;

  /** The longest that a probe waits unnoticed. Quick work lets it through in microseconds. */
  private static final long TICK = MILLISECONDS.toNanos(5);

  /** How long quick receivers get to give way. Those whose messages take longer need a carrier. */
  private static final long ASK = MILLISECONDS.toNanos(1);

  /** Ticks slow to this while nothing runs, which trades idle CPU for the first stall's length. */
  private static final long IDLE_TICK = MILLISECONDS.toNanos(40);

  /** Long enough that a receiver which computes in bursts keeps its carrier between them. */
  private static final long SHRINK_EVERY = SECONDS.toNanos(1);

  /** The JDK's own default limit on carriers, which a machine with many cores needs more than. */
  private static final int MIN_LIMIT = 256;

  private static final int LIMIT_PER_CORE = 16;

  /** The most that a {@link ForkJoinPool} takes, less the watchdog's own thread. */
  private static final int MAX_LIMIT = 32_766;

  /** A start goes on without the watchdog after this long, as in a JVM that is starved already. */
  private static final long START_TIMEOUT = SECONDS.toNanos(1);

  private static final long START_POLL = MICROSECONDS.toNanos(100);

  final ForkJoinPool pool;
  final int base;
  volatile boolean crowded;
  volatile boolean asking;
  volatile int exhaustedTicks;

  private final int limit;
  private final AtomicInteger users = new AtomicInteger(STOPPED);
  private volatile boolean watching;
  private int size;
  private @Nullable ForkJoinTask<?> probe;
  private long pause = TICK;
  private long shrunkAt = System.nanoTime();
  private int leastActive;
  private boolean asked;
  private boolean warned;

  CarrierWatchdog(ForkJoinPool pool) {
    this.pool = pool;
    this.base = pool.getParallelism();
    this.limit =
        Math.clamp(
            Integer.getInteger(
                "jdk.virtualThreadScheduler.maxPoolSize",
                Math.max(MIN_LIMIT, LIMIT_PER_CORE * base)),
            Math.min(base, MAX_LIMIT),
            MAX_LIMIT);
  }

  void acquire() {
    if (users.getAndUpdate(count -> Math.max(count, 0) + 1) == STOPPED) {
      size = base;
      pool.setParallelism(base + 1);
      pool.execute(this::run);
    }
    // Modules must not get the carriers first.
    long since = System.nanoTime();
    while (!watching && System.nanoTime() - since < START_TIMEOUT) {
      LockSupport.parkNanos(START_POLL);
    }
  }

  void release() {
    users.decrementAndGet();
  }

  private void run() {
    try {
      ForkJoinPool.managedBlock(this);
    } catch (InterruptedException poolStopped) {
      Thread.currentThread().interrupt();
    }
  }

  @Override
  public boolean isReleasable() {
    return false;
  }

  @Override
  public boolean block() {
    do {
      watching = true;
      while (users.get() > 0) {
        try {
          tick();
        } catch (Throwable noThreadOrMemory) {
          pause = IDLE_TICK;
        }
        Thread.interrupted();
        LockSupport.parkNanos(this, pause);
      }
      watching = false;
      asking = false;
      resize(base);
      pool.setParallelism(base);
    } while (!users.compareAndSet(0, STOPPED));
    return true;
  }

  private void tick() {
    int active = pool.getActiveThreadCount();
    boolean late = probe != null && !probe.isDone();
    boolean starved = late && active >= size;
    if (starved && !asked) {
      asked = true;
      asking = true;
      pause = ASK;
      return;
    }
    asked = false;
    asking = false;
    if (starved) {
      grow(active);
    } else {
      shrinkIfDue(active);
      // This also finds any task whose own wake-up the pool missed.
      if (late || active > 0) {
        wakeWorker();
      }
    }
    pause = late || active > 0 ? TICK : Math.min(IDLE_TICK, 2 * pause);
  }

  private void grow(int active) {
    int added = Math.min(limit, active + Math.max(base, active / 2)) - active;
    if (added > 0) {
      resize(active + added);
      for (int i = 0; i < added; i++) {
        wakeWorker();
      }
    } else {
      int ticks = exhaustedTicks + 1;
      exhaustedTicks = ticks;
      warnOnce();
    }
    shrunkAt = System.nanoTime();
    leastActive = active;
  }

  private void shrinkIfDue(int active) {
    leastActive = Math.min(leastActive, active);
    long now = System.nanoTime();
    if (now - shrunkAt < SHRINK_EVERY) {
      applySize();
      return;
    }
    resize(Math.min(size, base + leastActive));
    shrunkAt = now;
    leastActive = active;
  }

  private void resize(int carriers) {
    size = carriers;
    crowded = carriers > base;
    applySize();
  }

  /** The pool counts the watchdog's thread when it starts workers, but not when it wakes them. */
  private void applySize() {
    int parallelism = pool.getPoolSize() > size ? size : size + 1;
    if (pool.getParallelism() != parallelism) {
      pool.setParallelism(parallelism);
    }
  }

  private void wakeWorker() {
    if (probe == null || !probe.tryUnfork()) {
      probe = ForkJoinTask.adapt(this::stopAsking);
    }
    probe = probe.fork();
  }

  private void stopAsking() {
    asking = false;
  }

  private void warnOnce() {
    if (!warned) {
      warned = true;
      Thread.ofPlatform()
          .daemon()
          .start(
              () ->
                  LoggerFactory.getLogger("caryatid")
                      .warn(
                          "all {} carrier threads are busy, so other work waits for them; compute"
                              + " in fewer threads, or raise"
                              + " -Djdk.virtualThreadScheduler.maxPoolSize",
                          limit));
    }
  }
}

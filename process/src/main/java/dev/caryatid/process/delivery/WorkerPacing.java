package dev.caryatid.process.delivery;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import dev.caryatid.process.scheduling.Carriers;
import java.util.List;

/**
 * Decides when one more worker may join a handler whose workers already keep every core busy.
 *
 * <p>It waits while they get through the queue. If they take no request for a while, theirs are
 * long ones, and it starts so that a quick request is not stuck behind them. That while grows with
 * the square of the computing workers for each core: 3 ms for one, 48 ms for four, 768 ms for 16.
 * Workers that block do not count, so a handler that waits for others is never held back.
 */
final class WorkerPacing {
  /** A worker that is going to block has done so by now. */
  private static final long SETTLED = MILLISECONDS.toNanos(2);

  private static final long PATIENCE = MILLISECONDS.toNanos(3);

  /** Pauses double between these, so a false alarm costs little and a long backlog few wake-ups. */
  private static final long FIRST_PAUSE = MILLISECONDS.toNanos(1) / 4;

  private static final long LONGEST_PAUSE = MILLISECONDS.toNanos(8);

  /** Only the latest workers are looked at, so that a thousand blocked ones cost nothing. */
  private static final int LOOKED_AT_PER_CORE = 32;

  private long begunBefore = -1;
  private long stalledSince;
  private long pause = FIRST_PAUSE / 2;

  /** Returns how long to wait before asking again, or zero if the worker may start. */
  long pause(List<WorkerPool.Worker> active, long begun) {
    int cores = Carriers.usualCount();
    if (active.size() < cores) {
      return 0;
    }
    long now = System.nanoTime();
    int computing = 0;
    for (int i = Math.max(0, active.size() - LOOKED_AT_PER_CORE * cores); i < active.size(); i++) {
      WorkerPool.Worker worker = active.get(i);
      if (now - worker.activeSince >= SETTLED
          && worker.thread.getState() == Thread.State.RUNNABLE) {
        computing++;
      }
    }
    if (begun != begunBefore) {
      begunBefore = begun;
      stalledSince = now;
    }
    long patience = PATIENCE * computing * computing / cores / cores;
    if (computing < cores || now - stalledSince >= patience) {
      return 0;
    }
    pause = Math.min(LONGEST_PAUSE, 2 * pause);
    return pause;
  }
}

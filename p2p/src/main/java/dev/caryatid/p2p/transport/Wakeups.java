package dev.caryatid.p2p.transport;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Executor;

/**
 * Wakes the threads that a burst of packets concerns, once the burst has been read. A thread woken
 * for each packet would take the event loop's core, do one thing and sleep again. For the event
 * loop alone.
 */
public final class Wakeups {
  /** Up to here, waking each costs no more than starting a thread to do it. */
  private static final int FEW = 2;

  private final Executor loop;
  private List<Runnable> due = new ArrayList<>();

  Wakeups(Executor loop) {
    this.loop = loop;
  }

  /** Has an action run soon, on any thread. It must not block. */
  public void add(Runnable wakeup) {
    due.add(wakeup);
    if (due.size() == 1) {
      loop.execute(this::run);
    }
  }

  private void run() {
    List<Runnable> burst = due;
    due = new ArrayList<>();
    if (burst.size() <= FEW) {
      wake(burst);
    } else {
      // One virtual thread wakes another without a system call.
      Thread.startVirtualThread(() -> wake(burst));
    }
  }

  private static void wake(List<Runnable> burst) {
    burst.forEach(wakeup -> Transport.log.survive("waking a stream's thread", wakeup));
  }
}

package dev.caryatid.p2p.concurrent;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import java.util.concurrent.locks.ReentrantLock;

/**
 * A lock that a platform thread can take while virtual threads wait for a carrier.
 *
 * <p>A plain lock wakes only its first waiter. If that is a virtual thread and every carrier is
 * busy, the event loop or a heartbeat that waits behind it sleeps on although the lock is free.
 * Here a platform thread leaves the queue now and then and tries again from the front.
 *
 * <p>That does not help against a virtual thread that parks while it holds the lock. So nothing may
 * wait or log under a lock that the event loop or a heartbeat takes.
 */
public final class BargingLock extends ReentrantLock {
  private static final long serialVersionUID = 1L;

  /** Longer than these locks are usually held, and short enough not to delay packets much. */
  private static final long RETRY_MILLIS = 1;

  /** Creates a free lock. */
  public BargingLock() {}

  @Override
  public void lock() {
    if (Thread.currentThread().isVirtual()) {
      super.lock();
      return;
    }
    boolean interrupted = false;
    for (boolean held = tryLock(); !held; ) {
      try {
        held = tryLock(RETRY_MILLIS, MILLISECONDS);
      } catch (InterruptedException e) {
        interrupted = true;
      }
    }
    if (interrupted) {
      Thread.currentThread().interrupt();
    }
  }

  /** Runs an action under the lock. */
  public void run(Runnable action) {
    lock();
    try {
      action.run();
    } finally {
      unlock();
    }
  }
}

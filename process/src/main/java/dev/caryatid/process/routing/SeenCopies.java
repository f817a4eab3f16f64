package dev.caryatid.process.routing;

import java.util.LinkedHashSet;
import java.util.SequencedSet;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.BooleanSupplier;

/**
 * The last 65,536 messages that one subscription took from a route with several remote buses.
 * Noting a message and queueing it are one step, which keeps each publisher's order whichever bus
 * is ahead.
 */
final class SeenCopies {
  private static final int WINDOW = 65_536;

  private final ReentrantLock lock = new ReentrantLock();
  private final SequencedSet<String> ids = new LinkedHashSet<>();

  /** Delivers a first copy or skips a later one; returns false if the copy was not dealt with. */
  boolean once(String copyId, BooleanSupplier deliver, Runnable skip, boolean mayWait) {
    if (mayWait) {
      lock.lock();
    } else if (!lock.tryLock()) {
      return false;
    }
    try {
      if (ids.contains(copyId)) {
        skip.run();
        return true;
      }
      if (!deliver.getAsBoolean()) {
        return false;
      }
      ids.add(copyId);
      if (ids.size() > WINDOW) {
        ids.removeFirst();
      }
      return true;
    } finally {
      lock.unlock();
    }
  }
}

package dev.caryatid.process;

import java.util.concurrent.atomic.LongAdder;

/**
 * A count that costs its usual writer no atomic instruction. One thread owns a plain number until
 * it has ended, and other threads share an adder. A reader may see a count that is a moment old.
 */
final class Tally {
  private static final int MIDDLE = 8;

  /** The number stands in the middle, on a cache line that no subscriber reads. */
  private final long[] owned = new long[2 * MIDDLE];

  private final LongAdder shared = new LongAdder();
  private volatile Thread owner = Thread.currentThread();

  void increment() {
    if (Thread.currentThread().equals(owner)) {
      owned[MIDDLE]++;
    } else {
      shared.increment();
      if (!owner.isAlive()) {
        inherit();
      }
    }
  }

  private synchronized void inherit() {
    if (!owner.isAlive()) {
      owner = Thread.currentThread();
    }
  }

  long sum() {
    return owned[MIDDLE] + shared.sum();
  }
}

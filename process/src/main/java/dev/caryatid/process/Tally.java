package dev.caryatid.process;

import static java.util.Objects.requireNonNull;

import java.util.concurrent.atomic.AtomicLongArray;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.atomic.LongAdder;

/**
 * A count that costs its usual writer no atomic instruction. The first thread to add owns a plain
 * field until it has ended, and other threads share an adder.
 */
final class Tally {
  private static final int MIDDLE = 8;

  private final AtomicReference<Thread> owner = new AtomicReference<>(Thread.currentThread());

  /** The count stands in the middle, on a cache line that no subscriber reads. */
  private final AtomicLongArray owned = new AtomicLongArray(2 * MIDDLE);

  private final LongAdder shared = new LongAdder();

  void increment() {
    Thread current = Thread.currentThread();
    Thread usual = requireNonNull(owner.get());
    if (current.equals(usual) || (!usual.isAlive() && owner.compareAndSet(usual, current))) {
      owned.setOpaque(MIDDLE, owned.getPlain(MIDDLE) + 1);
    } else {
      shared.increment();
    }
  }

  long sum() {
    return owned.get(MIDDLE) + shared.sum();
  }
}

package dev.caryatid.rest;

import java.util.concurrent.atomic.AtomicLong;

/** A count that has a limit. Any thread may use it. */
final class Budget {
  final long max;

  private final AtomicLong used = new AtomicLong();

  Budget(long max) {
    this.max = max;
  }

  long used() {
    return used.get();
  }

  boolean hasRoomFor(long amount) {
    return used.get() + amount <= max;
  }

  boolean tryTake(long amount) {
    for (long before = used.get(); before + amount <= max; before = used.get()) {
      if (used.compareAndSet(before, before + amount)) {
        return true;
      }
    }
    return false;
  }

  /** Takes room whether or not there is any. */
  void take(long amount) {
    used.addAndGet(amount);
  }

  void give(long amount) {
    if (amount != 0) {
      used.addAndGet(-amount);
    }
  }

  /** One user's part of the count. Threads use it in turn, and hand it over safely. */
  final class Share {
    private long held;

    long held() {
      return held;
    }

    /** Changes the part to this amount, unless that is more than there is room for. */
    boolean tryResize(long amount) {
      if (amount > held && !tryTake(amount - held)) {
        return false;
      }
      give(Math.max(0, held - amount));
      held = amount;
      return true;
    }

    void resize(long amount) {
      give(held - amount);
      held = amount;
    }
  }
}

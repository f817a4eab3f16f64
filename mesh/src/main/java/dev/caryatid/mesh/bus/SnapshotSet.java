package dev.caryatid.mesh.bus;

import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/**
 * An ordered set that changes in constant time and is read as an immutable list.
 *
 * <p>The lock guards the set. A change only discards the list, and the next reader makes a new one,
 * so many changes in a row cost one copy. The list is volatile and is written under the lock, so a
 * reader that finds one needs no lock and sees every change that has returned.
 */
final class SnapshotSet<T> {
  private final ReentrantLock lock = new ReentrantLock();
  private final Set<T> elements = new LinkedHashSet<>(2);
  private volatile @Nullable List<T> snapshot;
  private volatile boolean empty = true;

  void add(T element) {
    change(() -> elements.add(element));
  }

  void remove(T element) {
    change(() -> elements.remove(element));
  }

  private void change(Runnable change) {
    lock.lock();
    try {
      change.run();
      snapshot = null;
      empty = elements.isEmpty();
    } finally {
      lock.unlock();
    }
  }

  boolean isEmpty() {
    return empty;
  }

  List<T> snapshot() {
    List<T> known = snapshot;
    if (known != null) {
      return known;
    }
    lock.lock();
    try {
      known = snapshot;
      if (known == null) {
        known = List.copyOf(elements);
        snapshot = known;
      }
      return known;
    } finally {
      lock.unlock();
    }
  }
}

package dev.caryatid.process.delivery;

import java.util.AbstractQueue;
import java.util.Iterator;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * A lock-free queue with an exact limit of any size, which any thread may poll. A producer first
 * takes a place in the count, and then adds its element with a compare-and-set, which is the full
 * fence that {@link WakingQueue} needs.
 */
final class CountedQueue<E> extends AbstractQueue<E> {
  private final Queue<E> elements = new ConcurrentLinkedQueue<>();
  private final AtomicInteger count = new AtomicInteger();
  private final AtomicLong polled = new AtomicLong();
  private final int limit;

  CountedQueue(int limit) {
    this.limit = limit;
  }

  @Override
  public boolean offer(E element) {
    for (int seen = count.get(); seen < limit; seen = count.get()) {
      if (count.compareAndSet(seen, seen + 1)) {
        return elements.add(element);
      }
    }
    return false;
  }

  @Override
  public @Nullable E poll() {
    E element = elements.poll();
    if (element != null) {
      count.decrementAndGet();
      polled.incrementAndGet();
    }
    return element;
  }

  @Override
  public @Nullable E peek() {
    return elements.peek();
  }

  /** Includes elements that are about to be added. */
  @Override
  public int size() {
    return count.get();
  }

  @Override
  public boolean isEmpty() {
    return elements.isEmpty();
  }

  @Override
  public Iterator<E> iterator() {
    return List.copyOf(elements).iterator();
  }

  long polled() {
    return polled.get();
  }
}

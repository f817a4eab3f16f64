package dev.caryatid.process.delivery;

import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/**
 * A lock-free bounded queue for many producers and one consumer, which decides who must be woken.
 * How they sleep is up to them.
 *
 * <p>The consumer raises {@code asleep} and then looks at the queue; a producer adds to the queue
 * and then looks at {@code asleep}. Both writes are full fences, so at least one sees the other,
 * and whoever lowers the flag owns the wake-up. A busy consumer thus costs producers one read. An
 * offer that grows the array ends in no fence, so {@link GrowingQueue} adds one.
 *
 * <p>Producers that found the queue full stand in line. The first is woken when the queue is half
 * empty, so that both sides work in batches, and wakes the next as it leaves. A consumer may stall
 * above that mark, so the first in line must also look again from time to time.
 */
final class WakingQueue<E> {
  /** A producer's place in the line. */
  static final class Waiter {
    private final Runnable wake;
    private volatile boolean woken;

    private Waiter(Runnable wake) {
      this.wake = wake;
    }
  }

  private final Queue<E> queue;
  private final int limit;
  private final Runnable wakeConsumer;
  private final AtomicBoolean asleep = new AtomicBoolean(true);
  private final Queue<Waiter> line = new ConcurrentLinkedQueue<>();

  /** Creates a queue whose consumer is asleep. Only an evicting one allows {@link #evict}. */
  WakingQueue(int limit, boolean evicting, Runnable wakeConsumer) {
    // The array queue is the faster, but has one consumer and a capacity that is a power of two.
    boolean array =
        !evicting && limit > GrowingQueue.INITIAL_CAPACITY && Integer.bitCount(limit) == 1;
    this.queue = array ? new GrowingQueue<>(limit) : new CountedQueue<>(limit);
    this.limit = limit;
    this.wakeConsumer = wakeConsumer;
  }

  boolean offer(E element) {
    if (!queue.offer(element)) {
      return false;
    }
    wake();
    return true;
  }

  /** Wakes the consumer if it is asleep. */
  void wake() {
    if (asleep.get() && asleep.compareAndSet(true, false)) {
      try {
        wakeConsumer.run();
      } catch (Throwable noThread) {
        // The next wake-up tries again.
        asleep.set(true);
        throw noThread;
      }
    }
  }

  /** Removes the oldest element on a producer's behalf. */
  @Nullable E evict() {
    return queue.poll();
  }

  /** For the consumer alone. */
  @Nullable E poll() {
    E element = queue.poll();
    Waiter first = line.peek();
    if (first != null && !first.woken && queue.size() <= limit / 2) {
      wake(first);
    }
    return element;
  }

  /**
   * For the consumer alone. If this returns true it must not poll while {@link #isAsleep}, and a
   * wake-up will come with the next element or has come already.
   */
  boolean fallAsleep() {
    asleep.set(true);
    if (queue.isEmpty()) {
      wakeFirstInLine();
      return true;
    }
    return !asleep.compareAndSet(true, false);
  }

  boolean isAsleep() {
    return asleep.get();
  }

  int size() {
    return queue.size();
  }

  /** Returns how many elements have left the queue. The array queue counts them anyway. */
  long taken() {
    return queue instanceof GrowingQueue<E> array
        ? array.currentConsumerIndex()
        : ((CountedQueue<E>) queue).polled();
  }

  boolean isFull() {
    return queue.size() >= limit;
  }

  /** Joins the line. The producer must then try {@link #offerInTurn} before it sleeps. */
  Waiter join(Runnable wake) {
    var waiter = new Waiter(wake);
    line.add(waiter);
    return waiter;
  }

  boolean hasNoLine() {
    return line.isEmpty();
  }

  boolean isFirst(Waiter waiter) {
    return line.peek() == waiter;
  }

  /** Offers if the waiter is first in line. After false it may sleep until it is woken. */
  boolean offerInTurn(Waiter waiter, E element) {
    waiter.woken = false;
    return isFirst(waiter) && offer(element);
  }

  void leave(Waiter waiter) {
    line.remove(waiter);
    wakeFirstInLine();
  }

  void wakeFirstInLine() {
    Waiter first = line.peek();
    if (first != null) {
      wake(first);
    }
  }

  void wakeAllInLine() {
    line.forEach(WakingQueue::wake);
  }

  private static void wake(Waiter waiter) {
    waiter.woken = true;
    waiter.wake.run();
  }
}

package dev.caryatid.p2p.calls;

import dev.caryatid.p2p.Arrivals;
import dev.caryatid.p2p.PeerException;
import dev.caryatid.p2p.concurrent.BargingLock;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.Condition;
import java.util.function.ToIntFunction;
import org.jspecify.annotations.Nullable;

/** Arrivals from a bounded queue, whose source never blocks. */
public final class Pipe<T> implements Arrivals<T> {
  private final int limit;
  private final ToIntFunction<T> weight;
  private final Runnable onClose;
  private final BargingLock lock = new BargingLock();
  private final Condition changed = lock.newCondition();
  private final Deque<T> items = new ArrayDeque<>();
  private @Nullable PeerException failure;
  private long held;
  private boolean ended;
  private boolean closed;

  /** Creates a pipe. {@code onClose} runs once, on the thread of the reader that closes it. */
  public Pipe(int limit, Runnable onClose) {
    this(limit, item -> 1, onClose);
  }

  /** Creates a pipe whose limit is on the weight of its items. */
  public Pipe(int limit, ToIntFunction<T> weight, Runnable onClose) {
    this.limit = limit;
    this.weight = weight;
    this.onClose = onClose;
  }

  /** Adds an item, unless the pipe is full or has ended. */
  public boolean offer(T item) {
    lock.lock();
    try {
      if (ended || held >= limit) {
        return false;
      }
      held += weight.applyAsInt(item);
      changed.signal();
      return items.add(item);
    } finally {
      lock.unlock();
    }
  }

  /** Ends the pipe behind the items it holds. */
  public void end() {
    finish(null);
  }

  /** Ends the pipe with a failure, which readers get after the items it holds. */
  public void fail(PeerException cause) {
    finish(cause);
  }

  private void finish(@Nullable PeerException cause) {
    lock.lock();
    try {
      failure = ended ? failure : cause;
      ended = true;
      changed.signalAll();
    } finally {
      lock.unlock();
    }
  }

  @Override
  public Optional<T> next() {
    return next(Duration.ofNanos(Long.MAX_VALUE));
  }

  @Override
  public Optional<T> next(Duration timeout) {
    long left = TimeUnit.NANOSECONDS.convert(timeout);
    lock.lock();
    try {
      while (items.isEmpty() && !ended && left > 0) {
        left = changed.awaitNanos(left);
      }
      if (items.isEmpty() && failure != null) {
        throw Waits.again(failure);
      }
      T item = items.poll();
      held -= item == null ? 0 : weight.applyAsInt(item);
      return Optional.ofNullable(item);
    } catch (InterruptedException e) {
      throw Waits.interrupted(e);
    } finally {
      lock.unlock();
    }
  }

  @Override
  public void close() {
    lock.lock();
    try {
      if (closed) {
        return;
      }
      closed = true;
      end();
      failure = null;
      items.clear();
    } finally {
      lock.unlock();
    }
    onClose.run();
  }
}

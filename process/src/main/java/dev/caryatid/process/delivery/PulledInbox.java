package dev.caryatid.process.delivery;

import dev.caryatid.process.spi.Envelope;
import dev.caryatid.sdk.BusException;
import dev.caryatid.sdk.BusOptions;
import dev.caryatid.sdk.Delivery;
import dev.caryatid.sdk.Inbox;
import java.lang.reflect.Type;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/**
 * A mailbox whose consumer is whichever thread holds its read lock. That thread names itself as
 * {@code reader} before it lets the queue fall asleep, so whoever wakes the queue knows whom to
 * unpark. A close wakes the reader and then takes the lock, after which nobody polls.
 */
public final class PulledInbox<T> extends Mailbox implements Inbox<T> {
  private final Type type;
  private final ReentrantLock reading = new ReentrantLock();
  private volatile @Nullable Thread reader;
  private volatile boolean manyReaders;

  /** The reader whose interrupt is put off until the queue is empty. */
  private volatile @Nullable Thread owedInterrupt;

  /** Creates an inbox that no bus feeds yet. */
  public PulledInbox(
      Deliveries deliveries,
      String module,
      String pattern,
      int queueSize,
      BusOptions options,
      Type type) {
    super(deliveries, module, pattern, queueSize, options);
    this.type = type;
  }

  @Override
  public Delivery<T> read() throws InterruptedException {
    return Objects.requireNonNull(readOne(Long.MAX_VALUE));
  }

  @Override
  public Optional<Delivery<T>> read(Duration timeout) throws InterruptedException {
    return Optional.ofNullable(readOne(nanos(timeout)));
  }

  private @Nullable Delivery<T> readOne(long nanos) throws InterruptedException {
    noteRead(Map.of());
    Delivery<T> delivery = next(System.nanoTime() + nanos);
    if (delivery != null) {
      noteRead(headers(delivery));
    }
    return delivery;
  }

  /** A thread that is not a module's may be a pool's, where headers must not reach other work. */
  private void noteRead(Map<String, String> headers) {
    if (!headers.isEmpty() || deliveries.headers.isInUse()) {
      deliveries.headers.read(this, headers, deliveries.threads.ownsCurrentThread());
    }
  }

  @Override
  public List<Delivery<T>> readBatch(int max, Duration timeout) throws InterruptedException {
    if (max < 1) {
      throw new IllegalArgumentException("a batch must have room for a message, not for " + max);
    }
    noteRead(Map.of());
    long deadline = System.nanoTime() + nanos(timeout);
    List<Delivery<T>> batch = new ArrayList<>();
    try {
      for (Delivery<T> next; batch.size() < max && (next = next(deadline)) != null; ) {
        batch.add(next);
      }
    } catch (InterruptedException | BusException ended) {
      if (batch.isEmpty()) {
        throw ended;
      }
      // A stop's interrupt waits for the next read, so that this batch can still be dealt with.
      if (ended instanceof InterruptedException
          && deliveries.isStopping()
          && owedInterrupt == null) {
        owedInterrupt = Thread.currentThread();
      } else if (ended instanceof InterruptedException) {
        Thread.currentThread().interrupt();
      }
    }
    return batch;
  }

  @Override
  public Map<String, String> headers(Delivery<T> delivery) {
    return deliveries.readHeaders.get(delivery);
  }

  private static long nanos(Duration timeout) {
    return Math.max(0, TimeUnit.NANOSECONDS.convert(timeout));
  }

  @SuppressWarnings("UnusedVariable")
  private @Nullable Delivery<T> next(long deadline) throws InterruptedException {
    while (true) {
      Envelope envelope = take(deadline);
      if (envelope == null) {
        return null;
      }
      Delivery<T> delivery = open(envelope);
      if (delivery != null) {
        return delivery;
      }
      // Or the reader would keep a skipped message while it waits for the next.
      envelope = null;
    }
  }

  private @Nullable Delivery<T> open(Envelope envelope) {
    T message = readOrSettle(envelope, type);
    if (message == null) {
      return null;
    }
    envelope.done();
    if (deliveries.instruments.areOn()) {
      deliveries.instruments.noteRead(this, envelope);
    }
    var delivery = new Delivery<>(envelope.topic(), message);
    if (!envelope.headers().user().isEmpty()) {
      deliveries.readHeaders.put(delivery, envelope.headers().user());
    }
    return delivery;
  }

  private @Nullable Envelope take(long deadline) throws InterruptedException {
    if (!reading.tryLock()
        && !reading.tryLock(deadline - System.nanoTime(), TimeUnit.NANOSECONDS)) {
      return null;
    }
    try {
      Thread current = Thread.currentThread();
      if (!current.equals(reader)) {
        manyReaders |= reader != null;
        reader = current;
      }
      while (true) {
        if (Thread.interrupted()) {
          if (!deliveries.isStopping() || owedInterrupt != null) {
            throw new InterruptedException();
          }
          owedInterrupt = current;
        }
        Envelope envelope = isClosed() ? null : queue.poll();
        if (envelope != null) {
          return envelope;
        }
        if (current.equals(owedInterrupt)) {
          owedInterrupt = null;
          throw new InterruptedException();
        }
        if (isClosed()) {
          throw new BusException(this + " is closed");
        }
        long remaining = deadline - System.nanoTime();
        if (remaining <= 0) {
          return null;
        }
        if (queue.fallAsleep()) {
          LockSupport.parkNanos(this, remaining);
        }
      }
    } finally {
      reading.unlock();
    }
  }

  @Override
  void wakeConsumer() {
    if (reading.isLocked()) {
      LockSupport.unpark(reader);
    }
  }

  @Override
  void closed() {
    deliveries.headers.forget(this);
    queue.wakeFirstInLine();
    wakeConsumer();
    reading.lock();
    try {
      retire();
    } finally {
      reading.unlock();
    }
    Thread owed = owedInterrupt;
    if (owed != null) {
      owed.interrupt();
    }
  }

  @Override
  @Nullable Thread consumer() {
    return manyReaders ? null : reader;
  }

  @Override
  boolean hasOneConsumer() {
    return isClosed();
  }

  @Override
  String kind() {
    return "inbox";
  }

  @Override
  public boolean isIdle() {
    return queue.size() == 0;
  }

  @Override
  public boolean needsTask() {
    return !isClosed();
  }

  @Override
  public String unfinished() {
    return this + " had " + Activity.count(queue.size(), "unread message");
  }

  @Override
  public void abandon() {
    close();
  }
}

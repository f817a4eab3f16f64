package dev.caryatid.process.delivery;

import dev.caryatid.process.spi.Envelope;
import dev.caryatid.process.spi.Patience;
import dev.caryatid.process.spi.Receipt;
import dev.caryatid.process.spi.Sink;
import dev.caryatid.process.supervision.Supervisor;
import dev.caryatid.process.watch.Snapshot;
import dev.caryatid.sdk.BusOptions;
import dev.caryatid.sdk.Overflow;
import dev.caryatid.sdk.RejectedException;
import java.lang.reflect.Type;
import java.time.Instant;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/**
 * A subscription's queue as publishers see it. A subclass supplies the consumer.
 *
 * <p>A mailbox is open, then closed, then retired once its consumer will poll no more. What is left
 * in it is then given back to its bus or group. A producer adds to the queue and then reads {@code
 * retired}; the retiring thread sets it and then reads the queue. So one of them sees a message
 * that raced with the close, and starts a {@link Sweep}. No publisher sweeps by itself, as giving
 * back may wait for room elsewhere, beyond that publisher's timeout.
 */
public abstract sealed class Mailbox extends Receiver implements Sink
    permits CallingMailbox, PulledInbox {
  final WakingQueue<Envelope> queue;
  final Alarm alarm;

  private final int queueSize;
  private final Overflow overflow;
  private final @Nullable String group;
  private final @Nullable Instant startAt;
  private final ReentrantLock sweeping = new ReentrantLock();
  private final AtomicLong wakes = new AtomicLong();
  private final SpinWait spin = new SpinWait();
  private volatile boolean retired;

  Mailbox(Deliveries deliveries, String module, String pattern, int queueSize, BusOptions options) {
    super(deliveries, module, pattern);
    this.queueSize = queueSize;
    this.overflow = options.overflow();
    this.group = options.group().orElse(null);
    this.startAt = options.startAt().orElse(null);
    this.queue =
        new WakingQueue<>(
            queueSize,
            overflow == Overflow.DROP_OLDEST,
            () -> {
              wakes.incrementAndGet();
              wakeConsumer();
            });
    this.alarm = new Alarm(Wait.FIRST_IN_LINE_PAUSE, queue::wakeAllInLine);
  }

  abstract void wakeConsumer();

  /** Returns the one thread that empties the queue, if that is known. */
  abstract @Nullable Thread consumer();

  /** Returns whether no other thread than {@link #consumer} could make room in the queue. */
  boolean hasOneConsumer() {
    return true;
  }

  /** Returns how many messages wait for their turn. */
  int queued() {
    return queue.size();
  }

  final int queueLimit() {
    return queueSize;
  }

  @Override
  public final boolean offer(Envelope envelope) {
    if (offerIfOpen(envelope)) {
      return true;
    }
    if (!isClosed()) {
      return false;
    }
    giveBack(envelope);
    return true;
  }

  /** Takes a message and returns true, or returns false because it is full or closed. */
  public final boolean offerIfOpen(Envelope envelope) {
    if (isClosed() || !(queue.offer(envelope) || dropToFit(envelope))) {
      return false;
    }
    sweepIfRetired();
    return true;
  }

  @Override
  public final void put(Envelope envelope, Patience patience) {
    if (!putIfOpen(envelope, patience)) {
      giveBack(envelope);
    }
  }

  /** Does what {@link #put} does, but returns false, with the message untouched, once closed. */
  public final boolean putIfOpen(Envelope envelope, Patience patience) {
    if (offerIfOpen(envelope)
        || (queue.hasNoLine() && spin.untilTrue(() -> offerIfOpen(envelope)))) {
      return true;
    }
    if (!new Wait(this, envelope, patience).untilPlaced()) {
      return false;
    }
    sweepIfRetired();
    return true;
  }

  private boolean dropToFit(Envelope envelope) {
    switch (overflow) {
      case BLOCK -> {
        return false;
      }
      case DROP_NEWEST -> drop(envelope);
      case DROP_OLDEST -> {
        while (!queue.offer(envelope)) {
          Envelope oldest = queue.evict();
          if (oldest != null) {
            drop(oldest);
          }
        }
      }
    }
    return true;
  }

  private void drop(Envelope envelope) {
    countDropped();
    envelope.done();
  }

  /** Returns the message as the receiver's type, or null once it has been skipped or has failed. */
  @SuppressWarnings("TypeParameterUnusedInFormals")
  final <T> @Nullable T readOrSettle(Envelope envelope, Type type) {
    if (!claim(envelope)) {
      return null;
    }
    T message;
    try {
      message = deliveries.read(envelope.body(), type);
    } catch (Throwable failure) {
      fail(envelope, failure);
      return null;
    }
    if (message == null) {
      envelope.done();
    }
    return message;
  }

  /** Logs and counts a failed or rejected delivery, and passes it on as a dead letter. */
  final void fail(Envelope envelope, Throwable failure) {
    String error =
        failure instanceof RejectedException rejection
            ? reportRejection(envelope.topic(), rejection)
            : reportFailure(envelope.topic(), failure);
    try {
      deliveries.deadLetters.send(this, envelope, error);
    } catch (Throwable noLetter) {
      Supervisor.report(this, noLetter);
    }
    Receipt receipt = envelope.receipt();
    if (receipt != null) {
      receipt.failed(error);
    }
  }

  /** Called once the subscription is closed and its consumer will poll no more. */
  final void retire() {
    retired = true;
    sweepIfRetired();
    deliveries.activities().remove(this);
  }

  private void sweepIfRetired() {
    if (retired && queue.size() > 0) {
      var sweep = new Sweep();
      deliveries.activities().add(sweep);
      sweep.thread.start();
    }
  }

  static boolean claim(Envelope envelope) {
    Receipt receipt = envelope.receipt();
    return receipt == null || receipt.claim();
  }

  static void giveBack(Envelope envelope) {
    Receipt receipt = envelope.receipt();
    if (receipt != null) {
      receipt.returned();
    }
  }

  @Override
  public final @Nullable Instant startAt() {
    return startAt;
  }

  @Override
  public final @Nullable String group() {
    return group;
  }

  @Override
  public int queueSize() {
    return queueSize;
  }

  @Override
  public final boolean drops() {
    return overflow != Overflow.BLOCK;
  }

  @Override
  public final long progress() {
    return wakes.get();
  }

  @Override
  public final Snapshot.Receiver snapshot(List<String> buses) {
    return new Snapshot.Receiver(
        module,
        kind(),
        pattern(),
        group,
        buses,
        queue.taken(),
        queued(),
        queueSize,
        failed(),
        rejected(),
        dropped());
  }

  @Override
  public List<Thread> threads() {
    Thread consumer = consumer();
    return consumer == null ? List.of() : List.of(consumer);
  }

  /** Gives back what a retired mailbox holds. The lock makes one sweep at a time its consumer. */
  private final class Sweep implements Activity {
    final Thread thread = deliveries.threads.create(module, module + " closing", this::run);

    private void run() {
      sweeping.lock();
      try {
        Supervisor.loop(Mailbox.this, this::giveBackNext);
      } finally {
        sweeping.unlock();
        deliveries.activities().remove(this);
      }
    }

    private boolean giveBackNext() {
      Envelope left = queue.poll();
      if (left != null) {
        giveBack(left);
      }
      return left != null;
    }

    @Override
    public boolean isIdle() {
      return false;
    }

    @Override
    public long progress() {
      return 0;
    }

    @Override
    public String unfinished() {
      return Mailbox.this + " was still handing back its unread messages";
    }

    @Override
    public void abandon() {
      thread.interrupt();
    }
  }
}

package dev.caryatid.process.delivery;

import dev.caryatid.process.spi.Envelope;
import dev.caryatid.process.spi.Patience;
import dev.caryatid.process.spi.Receipt;
import dev.caryatid.process.spi.Sink;
import dev.caryatid.process.watch.Snapshot;
import dev.caryatid.sdk.BusOptions;
import dev.caryatid.sdk.Overflow;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/** A subscription's queue as publishers see it. A subclass supplies the consumer. */
public abstract sealed class Mailbox extends Receiver implements Sink
    permits SubscriberLoop, PulledInbox {
  final WakingQueue<Envelope> queue;

  private final int queueSize;
  private final Overflow overflow;
  private final @Nullable String group;
  private final ReentrantLock sweeping = new ReentrantLock();
  private final AtomicLong wakes = new AtomicLong();
  private final Linger linger = new Linger();
  private volatile boolean retired;

  Mailbox(Deliveries deliveries, String module, String pattern, int queueSize, BusOptions options) {
    super(deliveries, module, pattern);
    this.queueSize = queueSize;
    this.overflow = options.overflow();
    this.group = options.group().orElse(null);
    this.queue =
        new WakingQueue<>(
            queueSize,
            overflow == Overflow.DROP_OLDEST,
            () -> {
              wakes.incrementAndGet();
              wakeConsumer();
            });
  }

  abstract void wakeConsumer();

  /** Returns the one thread that empties the queue, if that is known. */
  abstract @Nullable Thread consumer();

  @Override
  public final boolean offer(Envelope envelope) {
    if (isClosed()) {
      giveBack(envelope);
      return true;
    }
    if (queue.offer(envelope) || dropToFit(envelope)) {
      sweepIfRetired();
      return true;
    }
    return false;
  }

  @Override
  public final void put(Envelope envelope, Patience patience) {
    if (offer(envelope) || (queue.hasNoLine() && linger.untilTrue(() -> offer(envelope)))) {
      return;
    }
    if (new Wait(this, envelope, patience).untilPlaced()) {
      sweepIfRetired();
    } else {
      giveBack(envelope);
    }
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

  /** Logs and counts a failed delivery, and passes it on as a dead letter. */
  final void fail(Envelope envelope, Throwable failure) {
    String error = reportFailure(envelope.topic(), failure);
    deliveries.deadLetters.send(this, envelope, error);
    Receipt receipt = envelope.receipt();
    if (receipt != null) {
      receipt.failed(error);
    }
  }

  /** Called once the subscription is closed and its consumer will poll no more. */
  final void retire() {
    retired = true;
    if (queue.size() == 0) {
      deliveries.activities().remove(this);
      return;
    }
    // Giving back may wait for room in a queue that the closing thread itself reads.
    Runnable sweep =
        () -> {
          sweepIfRetired();
          deliveries.activities().remove(this);
        };
    deliveries.newThread(module + " closing", sweep).start();
  }

  /** A producer that raced with the close empties the queue too, so nothing is left in it. */
  private void sweepIfRetired() {
    if (!retired) {
      return;
    }
    sweeping.lock();
    try {
      for (Envelope left = queue.poll(); left != null; left = queue.poll()) {
        giveBack(left);
      }
    } finally {
      sweeping.unlock();
    }
  }

  static void giveBack(Envelope envelope) {
    Receipt receipt = envelope.receipt();
    if (receipt != null) {
      receipt.returned();
    }
  }

  @Override
  public final @Nullable String group() {
    return group;
  }

  @Override
  public final int queueSize() {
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
        queue.size(),
        queueSize,
        failed(),
        dropped());
  }

  @Override
  public final List<Thread> threads() {
    Thread consumer = consumer();
    return consumer == null ? List.of() : List.of(consumer);
  }
}

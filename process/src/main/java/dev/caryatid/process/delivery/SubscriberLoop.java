package dev.caryatid.process.delivery;

import dev.caryatid.process.spi.Envelope;
import dev.caryatid.process.spi.Receipt;
import dev.caryatid.process.watch.Tracer;
import dev.caryatid.sdk.BusOptions;
import dev.caryatid.sdk.MessageBus.Subscriber;
import dev.caryatid.sdk.MessageFormatException;
import java.time.Duration;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * Calls a subscriber with the messages of its mailbox, on a virtual thread that starts when a
 * message comes and ends when the queue is empty. That costs a little more than parking it, but an
 * idle subscription keeps no stack.
 */
public final class SubscriberLoop<T> extends Mailbox {
  /** Virtual threads are not preempted, so a busy loop gives up its carrier between batches. */
  private static final int BATCH = 1024;

  private final Linger linger = new Linger();
  private final Class<T> type;
  private final Subscriber<? super T> subscriber;
  private volatile @Nullable Thread thread;

  /** Creates a subscription that no bus feeds yet. */
  public SubscriberLoop(
      Deliveries deliveries,
      String module,
      String pattern,
      int queueSize,
      BusOptions options,
      Class<T> type,
      Subscriber<? super T> subscriber) {
    super(deliveries, module, pattern, queueSize, options);
    this.type = type;
    this.subscriber = subscriber;
  }

  @Override
  void wakeConsumer() {
    if (isClosed()) {
      retire();
    } else {
      Thread running = deliveries.newThread(module + " subscriber", this::consume);
      thread = running;
      running.start();
    }
  }

  @SuppressWarnings("ThreadPriorityCheck") // The yield is for fairness; nothing relies on it.
  private void consume() {
    while (!isClosed()) {
      int drained = drainBatch();
      if (drained == BATCH) {
        Thread.yield();
      } else if (!(drained > 1 && isMoreComing()) && queue.fallAsleep()) {
        // A close that came meanwhile found this thread awake, and left the retiring to it.
        if (isClosed()) {
          queue.wake();
        }
        return;
      }
    }
    retire();
  }

  /** Lets other subscribers have the core before it pauses on it, as they may have work now. */
  @SuppressWarnings("ThreadPriorityCheck")
  private boolean isMoreComing() {
    Thread.yield();
    return queue.size() > Math.min(BATCH, queueSize()) / 8
        || linger.untilTrue(() -> queue.size() > 0);
  }

  /**
   * Delivers what is queued now, and returns how many that was. Later messages wait for the next
   * batch: a consumer on a publisher's heels takes away the cache lines that it is still writing.
   */
  private int drainBatch() {
    int count = Math.min(BATCH, queue.size());
    for (int i = 0; i < count; i++) {
      Envelope envelope = isClosed() ? null : queue.poll();
      if (envelope == null) {
        return i;
      }
      deliver(envelope);
    }
    return count;
  }

  private void deliver(Envelope envelope) {
    T message;
    try {
      message = deliveries.read(envelope.body(), type);
    } catch (MessageFormatException misfit) {
      fail(envelope, misfit);
      return;
    } catch (Throwable failure) {
      fail(envelope, new MessageFormatException("cannot read the message: " + failure, failure));
      return;
    }
    if (message == null) {
      envelope.done();
      return;
    }
    for (int attempts = 1; ; attempts++) {
      try {
        // An interrupt that one call leaves behind must not spoil the next.
        Thread.interrupted();
        call(envelope, message);
        break;
      } catch (Throwable failure) {
        Thread.interrupted();
        if (!awaitRetry(envelope, attempts, failure)) {
          return;
        }
      }
    }
    envelope.done();
  }

  private void call(Envelope envelope, T message) throws Exception {
    if (deliveries.instruments.tracer() == null) {
      subscriber.onMessage(envelope.topic(), message);
      return;
    }
    deliveries.instruments.trace(
        Tracer.Step.RECEIVE,
        this,
        envelope.topic(),
        envelope.trace(),
        () -> {
          subscriber.onMessage(envelope.topic(), message);
          return true;
        });
  }

  /** Pauses and returns true if the bus wants another attempt; otherwise settles the delivery. */
  private boolean awaitRetry(Envelope envelope, int attempts, Throwable failure) {
    Receipt receipt = envelope.receipt();
    Duration pause = receipt == null ? null : receipt.retryAfter(attempts);
    if (pause == null) {
      fail(envelope, failure);
      return false;
    }
    long until = System.nanoTime() + pause.toNanos();
    while (!isClosed() && until - System.nanoTime() > 0) {
      Thread.interrupted();
      LockSupport.parkNanos(this, until - System.nanoTime());
    }
    if (isClosed()) {
      giveBack(envelope);
      return false;
    }
    return true;
  }

  @Override
  void closed() {
    queue.wakeFirstInLine();
    queue.wake();
    LockSupport.unpark(thread);
  }

  @Override
  @Nullable Thread consumer() {
    return thread;
  }

  @Override
  String kind() {
    return "subscriber";
  }

  @Override
  public boolean isIdle() {
    return queue.isAsleep() && queue.size() == 0;
  }

  @Override
  public String unfinished() {
    return this
        + " was still running, with "
        + Activity.count(queue.size(), "more message")
        + " queued";
  }

  @Override
  public void abandon() {
    close();
    Thread running = thread;
    if (running != null) {
      running.interrupt();
    }
  }
}

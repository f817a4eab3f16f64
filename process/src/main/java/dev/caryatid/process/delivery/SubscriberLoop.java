package dev.caryatid.process.delivery;

import dev.caryatid.process.scheduling.Carriers;
import dev.caryatid.process.spi.Envelope;
import dev.caryatid.sdk.BusOptions;
import dev.caryatid.sdk.MessageBus.Subscriber;
import java.lang.reflect.Type;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * Calls a subscriber with the messages of its mailbox, on a virtual thread that starts when a
 * message comes and ends when the queue is empty. That costs a little more than parking it, but an
 * idle subscription keeps no stack.
 *
 * <p>Whoever lowers the queue's {@code asleep} flag starts the thread, and the thread's last act is
 * to raise it. So there is one thread at a time, and each sees what the one before it wrote. A
 * close wakes the queue too: if that finds the thread awake, the thread retires the mailbox.
 */
public final class SubscriberLoop<T> extends CallingMailbox<T> {
  /** After this many, threads that the subscriber woke on its own carrier get a turn. */
  private static final int BATCH = 1024;

  /** A queue that holds this fraction of a batch is worth draining without a pause. */
  private static final int WORTHWHILE_FRACTION = 8;

  private final SpinWait spin = new SpinWait();
  private volatile @Nullable Thread thread;

  /** Creates a subscription that no bus feeds yet. */
  public SubscriberLoop(
      Deliveries deliveries,
      String module,
      String pattern,
      int queueSize,
      BusOptions options,
      Type type,
      Subscriber<? super T> subscriber) {
    super(deliveries, module, pattern, queueSize, options, type, subscriber);
  }

  @Override
  void wakeConsumer() {
    if (isClosed()) {
      retire();
    } else {
      Thread running = newThread(this::round);
      thread = running;
      running.start();
    }
  }

  /** Delivers one batch, and returns whether this thread should go on. */
  @SuppressWarnings("ThreadPriorityCheck") // The yield is for fairness; nothing relies on it.
  private boolean round() {
    if (isClosed()) {
      retire();
      return false;
    }
    int drained = drainBatch();
    if (drained == BATCH) {
      Thread.yield();
      return true;
    }
    if (drained > 1 && isMoreComing()) {
      return true;
    }
    // Before the queue sleeps, as from then on the field is the next thread's.
    thread = null;
    if (!queue.fallAsleep()) {
      thread = Thread.currentThread();
      return true;
    }
    // A close that came meanwhile found this thread awake, and left the retiring to it.
    if (isClosed()) {
      queue.wake();
    }
    return false;
  }

  /** Lets other subscribers have the core before it pauses on it, as they may have work now. */
  @SuppressWarnings("ThreadPriorityCheck")
  private boolean isMoreComing() {
    Thread.yield();
    return queue.size() > Math.min(BATCH, queueSize()) / WORTHWHILE_FRACTION
        || (Carriers.waiting() == 0 && spin.untilTrue(() -> queue.size() > 0));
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
      int turn = Carriers.turn();
      deliver(envelope);
      Carriers.takeTurnsIfExhausted(turn);
      Carriers.giveWayIfAsked();
    }
    return count;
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
  public boolean isIdle() {
    return queue.isAsleep() && queue.size() == 0;
  }
}

package dev.caryatid.process.delivery;

import dev.caryatid.process.scheduling.Carriers;
import dev.caryatid.process.spi.Envelope;
import dev.caryatid.process.supervision.Supervisor;
import dev.caryatid.sdk.BusOptions;
import dev.caryatid.sdk.MessageBus.Subscriber;
import java.lang.reflect.Type;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.SequencedSet;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * Calls a subscriber with several messages at once, but with one at a time for each key.
 *
 * <p>Workers take turns as the queue's consumer, under the lock. A worker that takes a message with
 * a key owns that key's lane, and works it off before it looks at the queue again. A message whose
 * key has an owner is set aside in that lane, so a slow key holds up no other until as many
 * messages are set aside as the queue holds. The lock also makes each call for a key see what the
 * last wrote.
 *
 * <p>While there is room for a further worker, either the queue is asleep or one worker is coming,
 * and that one calls the next before it begins. A worker ends when it finds nothing to take, and
 * after a close the last one retires the mailbox. The lock is never held across a call to other
 * code or a park.
 */
public final class ConcurrentSubscriber<T> extends CallingMailbox<T> {
  private final int concurrency;
  private final int maxSetAside;
  private final Object lock = new Object();
  private final SequencedSet<Worker> workers = new LinkedHashSet<>();
  private final Map<String, Deque<Envelope>> lanes = new HashMap<>();
  private @Nullable Worker coming;
  private int setAside;

  /** Creates a subscription that no bus feeds yet. */
  public ConcurrentSubscriber(
      Deliveries deliveries,
      String module,
      String pattern,
      int queueSize,
      BusOptions options,
      Type type,
      Subscriber<? super T> subscriber) {
    super(deliveries, module, pattern, queueSize, options, type, subscriber);
    this.concurrency = options.concurrency().orElse(1);
    this.maxSetAside = queueSize;
  }

  /** A broker sends no more unfinished messages than this, so it has to cover every worker. */
  @Override
  public int queueSize() {
    return super.queueSize() + concurrency - 1;
  }

  @Override
  public int concurrency() {
    return concurrency;
  }

  @Override
  void wakeConsumer() {
    Worker called;
    synchronized (lock) {
      called = hasRoomForWorker() ? callWorker() : null;
    }
    start(called);
  }

  private boolean hasRoomForWorker() {
    return coming == null && workers.size() < concurrency;
  }

  private Worker callWorker() {
    var worker = new Worker();
    workers.add(worker);
    coming = worker;
    return worker;
  }

  private void start(@Nullable Worker called) {
    if (called == null) {
      return;
    }
    try {
      called.thread.start();
    } catch (Throwable noThread) {
      synchronized (lock) {
        workers.remove(called);
        coming = null;
      }
      throw noThread;
    }
  }

  /** Delivers one message, and returns whether the worker should go on. */
  private boolean round(Worker worker) {
    Envelope next;
    Worker called = null;
    boolean last = false;
    synchronized (lock) {
      coming = worker.equals(coming) ? null : coming;
      next = take(worker);
      if (next == null) {
        workers.remove(worker);
        last = workers.isEmpty();
      } else if (hasRoomForWorker() && mayTakeMore() && !queue.fallAsleep()) {
        called = callWorker();
      }
    }
    if (next == null) {
      if (last && isClosed()) {
        retireIfUnattended();
      }
      return false;
    }
    try {
      start(called);
    } catch (Throwable noThread) {
      Supervisor.report(this, noThread);
    }
    if (isClosed()) {
      giveBack(next);
    } else {
      int turn = Carriers.turn();
      deliver(next);
      Carriers.takeTurnsIfExhausted(turn);
    }
    return true;
  }

  /** Needs the lock. Null means that a wake-up or another worker will see to what comes later. */
  private @Nullable Envelope take(Worker worker) {
    Deque<Envelope> own = worker.key == null ? null : lanes.get(worker.key);
    if (own != null && !own.isEmpty()) {
      setAside--;
      return own.remove();
    }
    lanes.remove(worker.key);
    worker.key = null;
    while (mayTakeMore()) {
      Envelope envelope = queue.poll();
      if (envelope == null) {
        if (queue.fallAsleep()) {
          return null;
        }
        continue;
      }
      String key = envelope.headers().key();
      Deque<Envelope> owned = key == null ? null : lanes.putIfAbsent(key, new ArrayDeque<>(0));
      if (owned == null) {
        worker.key = key;
        return envelope;
      }
      owned.add(envelope);
      setAside++;
    }
    return null;
  }

  private boolean mayTakeMore() {
    return !isClosed() && setAside < maxSetAside;
  }

  @Override
  void closed() {
    queue.wakeFirstInLine();
    threads().forEach(LockSupport::unpark);
    retireIfUnattended();
  }

  /** A worker that starts after the close does not poll, so the queue is free for the sweep. */
  private void retireIfUnattended() {
    synchronized (lock) {
      if (!workers.isEmpty()) {
        return;
      }
    }
    retire();
  }

  /** Any worker can make room, so the first stands for them only while all wait on the bus. */
  @Override
  @Nullable Thread consumer() {
    List<Thread> threads = threads();
    boolean stuck =
        threads.stream()
            .allMatch(
                thread -> {
                  Object blocker = LockSupport.getBlocker(thread);
                  return thread.equals(Thread.currentThread())
                      || blocker instanceof Mailbox
                      || blocker instanceof Awaited;
                });
    return stuck && !threads.isEmpty() ? threads.getFirst() : null;
  }

  @Override
  boolean hasOneConsumer() {
    return false;
  }

  @Override
  public List<Thread> threads() {
    synchronized (lock) {
      return workers.stream().map(worker -> worker.thread).toList();
    }
  }

  @Override
  int queued() {
    synchronized (lock) {
      return queue.size() + setAside;
    }
  }

  @Override
  public boolean isIdle() {
    synchronized (lock) {
      return workers.isEmpty() && queue.size() == 0;
    }
  }

  private final class Worker {
    final Thread thread = newThread(() -> round(this));

    /** The key whose lane it owns. */
    @Nullable String key;
  }
}

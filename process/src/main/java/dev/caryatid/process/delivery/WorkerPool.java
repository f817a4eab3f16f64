package dev.caryatid.process.delivery;

import static dev.caryatid.process.topic.Topics.quote;

import dev.caryatid.process.spi.Request;
import dev.caryatid.process.spi.Responder;
import dev.caryatid.process.watch.Snapshot;
import dev.caryatid.sdk.BusException;
import dev.caryatid.sdk.HandlerFailedException;
import dev.caryatid.sdk.MessageBus.Handler;
import dev.caryatid.sdk.MessageFormatException;
import dev.caryatid.sdk.NoHandlerException;
import dev.caryatid.sdk.OverloadedException;
import dev.caryatid.sdk.RequestTimeoutException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Runs one handler's requests. While a request waits and there is room to run it, one worker is on
 * its way: a parked one, else a new one. It calls the next before it begins. So a handler that
 * blocks or asks itself a question holds nobody up, and a quick one works through a burst with few
 * wake-ups. The lock is never held across a call to other code.
 */
public final class WorkerPool<T> extends Receiver implements Responder {
  /**
   * A pool's bounds.
   *
   * @param workers how many idle threads are kept
   * @param maxInFlight how many requests run at once
   * @param queueSize how many more may wait
   */
  public record Limits(int workers, int maxInFlight, int queueSize) {}

  private final Class<T> type;
  private final Handler<? super T> handler;
  private final Limits limits;
  private final String threadName;
  private final Object lock = new Object();
  private final Deque<Worker> parked = new ArrayDeque<>(0);
  private final Deque<Request> waiting = new ArrayDeque<>(0);
  private volatile Supplier<@Nullable WorkerPool<?>> standIn = () -> null;

  /** The worker that has been woken and has yet to look at the queue. */
  private @Nullable Worker coming;

  private int running;
  private long accepted;

  /** Creates a handler that no bus feeds yet. */
  public WorkerPool(
      Deliveries deliveries,
      String module,
      String pattern,
      Limits limits,
      Class<T> type,
      Handler<? super T> handler) {
    super(deliveries, module, pattern);
    this.limits = limits;
    this.type = type;
    this.handler = handler;
    this.threadName = module + " handler";
  }

  @Override
  public void accept(Request request) {
    Worker called = null;
    boolean open;
    boolean admitted;
    synchronized (lock) {
      open = !isClosed();
      admitted = open && running + waiting.size() < limits.maxInFlight + limits.queueSize;
      accepted++;
      if (admitted) {
        waiting.addLast(request);
        called = callWorker();
      }
    }
    if (called != null) {
      called.wake();
    } else if (!open) {
      passOn(request);
    } else if (!admitted) {
      countDropped();
      request.fail(
          new OverloadedException(
              "%s is running %d requests and has %d waiting"
                  .formatted(this, limits.maxInFlight, limits.queueSize)));
    }
  }

  /** Returns a worker to wake, if a request could run and none is on its way. Needs the lock. */
  private @Nullable Worker callWorker() {
    if (coming != null || waiting.isEmpty() || running >= limits.maxInFlight) {
      return null;
    }
    Worker idle = parked.pollFirst();
    coming = idle != null ? idle : new Worker(this);
    return coming;
  }

  /** Sets where to find an open replica for a request that arrives as this closes. */
  public void standIn(Supplier<@Nullable WorkerPool<?>> replica) {
    this.standIn = replica;
  }

  private void passOn(Request request) {
    WorkerPool<?> replica = standIn.get();
    if (replica != null) {
      replica.accept(request);
    } else {
      request.fail(new NoHandlerException("no handler for " + quote(request.topic())));
    }
  }

  /** Returns how many requests are running or waiting. */
  public int load() {
    synchronized (lock) {
      return running + waiting.size();
    }
  }

  private void work(Worker worker) {
    deliveries.waits.workers.put(worker.thread, worker);
    try {
      for (Request request = next(worker); request != null; request = next(worker)) {
        answer(request);
      }
    } finally {
      deliveries.waits.workers.remove(worker.thread);
      retireIfDone();
    }
  }

  /** Returns the worker's next request, or null if it is no longer needed. */
  private @Nullable Request next(Worker worker) {
    while (true) {
      Request request;
      Worker called;
      synchronized (lock) {
        coming = worker.equals(coming) ? null : coming;
        running -= worker.request == null ? 0 : 1;
        request = running < limits.maxInFlight ? waiting.pollFirst() : null;
        running += request == null ? 0 : 1;
        worker.request = request;
        if (request == null) {
          if (isClosed() || parked.size() >= limits.workers) {
            return null;
          }
          worker.awake = false;
          parked.addFirst(worker);
        }
        called = callWorker();
      }
      if (called != null) {
        called.wake();
      }
      if (request != null) {
        return request;
      }
      while (!worker.awake) {
        Thread.interrupted();
        LockSupport.park(this);
      }
    }
  }

  private void answer(Request request) {
    if (request.remainingNanos() <= 0) {
      request.fail(
          new RequestTimeoutException(
              "the request on %s timed out waiting for %s"
                  .formatted(quote(request.topic()), this)));
      return;
    }
    try {
      Object reply =
          deliveries.instruments.areOn()
              ? deliveries.instruments.handle(this, request, () -> call(request))
              : call(request);
      Thread.interrupted();
      request.reply(reply);
    } catch (Throwable failure) {
      Thread.interrupted();
      String error = reportFailure(request.topic(), failure);
      request.fail(
          new HandlerFailedException(
              "%s failed on %s: %s".formatted(this, quote(request.topic()), error), failure));
    }
  }

  private Object call(Request request) throws Exception {
    T message = deliveries.read(request.body(), type);
    if (message == null) {
      throw new MessageFormatException("the request is not the variant " + type.getSimpleName());
    }
    Object reply = handler.onRequest(request.topic(), message);
    if (reply == null) {
      throw new BusException("it returned null instead of a reply");
    }
    return reply;
  }

  @Override
  void closed() {
    List<Worker> idle;
    synchronized (lock) {
      idle = new ArrayList<>(parked);
      parked.clear();
    }
    idle.forEach(Worker::wake);
    retireIfDone();
  }

  private void retireIfDone() {
    if (isClosed() && isIdle()) {
      deliveries.activities().remove(this);
    }
  }

  @Override
  String kind() {
    return "handler";
  }

  @Override
  public boolean isIdle() {
    return load() == 0;
  }

  @Override
  public long progress() {
    synchronized (lock) {
      return accepted;
    }
  }

  @Override
  public String unfinished() {
    return this + " had " + Activity.count(load(), "request") + " unanswered";
  }

  @Override
  public void abandon() {
    close();
    List<Request> unstarted;
    synchronized (lock) {
      unstarted = new ArrayList<>(waiting);
      waiting.clear();
    }
    unstarted.forEach(request -> request.fail(new BusException(this + " stopped first")));
    threads().forEach(Thread::interrupt);
  }

  @Override
  public List<Thread> threads() {
    synchronized (lock) {
      Stream<Worker> busy =
          deliveries.waits.workers.values().stream()
              .filter(worker -> equals(worker.pool()) && worker.request != null);
      return (coming == null ? busy : Stream.concat(busy, Stream.of(coming)))
          .map(worker -> worker.thread)
          .toList();
    }
  }

  @Override
  public Snapshot.Receiver snapshot(List<String> buses) {
    return new Snapshot.Receiver(
        module,
        kind(),
        pattern(),
        null,
        buses,
        progress(),
        load(),
        limits.maxInFlight + limits.queueSize,
        failed(),
        dropped());
  }

  /** One thread of a pool. */
  static final class Worker {
    private final WorkerPool<?> pool;
    private final Thread thread;
    private volatile boolean awake = true;
    private boolean started;
    volatile @Nullable Request request;

    private Worker(WorkerPool<?> pool) {
      this.pool = pool;
      this.thread = pool.deliveries.newThread(pool.threadName, () -> pool.work(this));
    }

    private void wake() {
      if (started) {
        awake = true;
        LockSupport.unpark(thread);
      } else {
        started = true;
        thread.start();
      }
    }

    WorkerPool<?> pool() {
      return pool;
    }
  }
}

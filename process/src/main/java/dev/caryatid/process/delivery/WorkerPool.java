package dev.caryatid.process.delivery;

import static dev.caryatid.process.topic.Topics.quote;

import dev.caryatid.process.scheduling.Carriers;
import dev.caryatid.process.spi.Request;
import dev.caryatid.process.spi.Responder;
import dev.caryatid.process.supervision.Supervisor;
import dev.caryatid.process.watch.Snapshot;
import dev.caryatid.sdk.BusException;
import dev.caryatid.sdk.MessageBus.Handler;
import dev.caryatid.sdk.NoHandlerException;
import dev.caryatid.sdk.OverloadedException;
import java.lang.reflect.Type;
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
 * wake-ups.
 *
 * <p>A worker is coming, active or parked. The lock guards those sets, the queue and the counts. It
 * is never held across a call to other code or a park, so it pins no carrier. A parked worker is
 * told by its volatile {@code awake}, which is lowered under the lock and raised before the unpark.
 *
 * <p>A handler that computes gains nothing from more workers than cores, and a thousand of them
 * would leave other modules a thousandth of the CPU. So while carriers are crowded, the coming
 * worker first waits for its {@link WorkerPacing turn}, and as it is still coming, no other is
 * called.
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

  private final HandlerCall<T> call;
  private final Limits limits;
  private final String threadName;
  private final Object lock = new Object();
  private final Deque<Worker> parked = new ArrayDeque<>(0);
  private final List<Worker> active = new ArrayList<>(0);
  private final Deque<Request> waiting = new ArrayDeque<>(0);
  private volatile Supplier<@Nullable WorkerPool<?>> standIn = () -> null;

  /** The worker that has been woken and has yet to look at the queue. */
  private @Nullable Worker coming;

  private long begun;
  private long accepted;

  /** Creates a handler that no bus feeds yet. */
  public WorkerPool(
      Deliveries deliveries,
      String module,
      String pattern,
      Limits limits,
      @Nullable Backoff backoff,
      Type type,
      Handler<? super T> handler) {
    super(deliveries, module, pattern);
    this.limits = limits;
    this.call = new HandlerCall<>(this, type, handler, backoff);
    this.threadName = module + " handler";
  }

  @Override
  public void accept(Request request) {
    if (!acceptIfOpen(request)) {
      passOn(request, standIn.get());
    }
  }

  @Override
  public void acceptExclusively(Request request) {
    if (!acceptIfOpen(request)) {
      passOn(request, null);
    }
  }

  private boolean acceptIfOpen(Request request) {
    Worker called = null;
    boolean open;
    boolean admitted;
    synchronized (lock) {
      open = !isClosed();
      admitted = open && active.size() + waiting.size() < limits.maxInFlight + limits.queueSize;
      accepted++;
      if (admitted) {
        waiting.addLast(request);
        called = callWorker();
      }
    }
    if (called != null) {
      wake(called);
    } else if (open && !admitted) {
      countDropped();
      request.fail(
          new OverloadedException(
              "%s is running %d requests and has %d waiting"
                  .formatted(this, limits.maxInFlight, limits.queueSize)));
    }
    return open;
  }

  /** Returns a worker to wake, if a request could run and none is on its way. Needs the lock. */
  private @Nullable Worker callWorker() {
    if (coming != null || waiting.isEmpty() || active.size() >= limits.maxInFlight) {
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

  private static void passOn(Request request, @Nullable WorkerPool<?> replica) {
    if (replica != null) {
      replica.accept(request);
    } else {
      request.fail(new NoHandlerException("no handler for " + quote(request.topic())));
    }
  }

  /** Returns how many requests it runs at once. */
  public int concurrency() {
    return limits.maxInFlight;
  }

  /** Returns how many requests are running or waiting. */
  public int load() {
    synchronized (lock) {
      return active.size() + waiting.size();
    }
  }

  /** If the worker cannot start, the next request or the next worker to finish calls another. */
  private void wake(Worker called) {
    try {
      called.wake();
    } catch (Throwable noThread) {
      synchronized (lock) {
        coming = called.equals(coming) ? null : coming;
      }
      Supervisor.report(this, noThread);
    }
  }

  private void work(Worker worker) {
    Supervisor.attempt(this, () -> deliveries.waits.workers.put(worker.thread, worker));
    Supervisor.loop(this, () -> round(worker));
    deliveries.waits.workers.remove(worker.thread);
    retireIfDone();
  }

  /**
   * Answers one request or parks once, and returns whether the worker is still needed. Parking in a
   * round of its own leaves no request or reply on an idle worker's stack.
   */
  private boolean round(Worker worker) {
    boolean crowded = Carriers.areCrowded();
    if (worker.request == null) {
      Carriers.giveWayIfAsked();
      if (crowded) {
        awaitTurn();
      }
    }
    Request request;
    Worker called;
    boolean alone;
    synchronized (lock) {
      coming = worker.equals(coming) ? null : coming;
      boolean wasActive = worker.request != null;
      request = wasActive || active.size() < limits.maxInFlight ? waiting.pollFirst() : null;
      worker.request = request;
      if (request != null) {
        begun++;
        if (!wasActive) {
          activate(worker, crowded);
        }
      } else {
        if (wasActive) {
          deactivate(worker);
        }
        if (isClosed() || parked.size() >= limits.workers) {
          return false;
        }
        worker.awake = false;
        parked.addFirst(worker);
      }
      called = callWorker();
      alone = active.isEmpty();
    }
    if (called != null) {
      wake(called);
    }
    if (request != null) {
      int turn = Carriers.turn();
      call.answer(request);
      Carriers.takeTurnsIfExhausted(turn);
    }
    if (!worker.awake && alone) {
      worker.spin.watch(() -> worker.awake);
    }
    while (!worker.awake) {
      Thread.interrupted();
      LockSupport.park(this);
    }
    return true;
  }

  private void activate(Worker worker, boolean crowded) {
    worker.position = active.size();
    worker.activeSince = crowded ? System.nanoTime() : worker.activeSince;
    active.add(worker);
  }

  private void deactivate(Worker worker) {
    Worker last = active.removeLast();
    if (!last.equals(worker)) {
      last.position = worker.position;
      active.set(worker.position, last);
    }
  }

  private void awaitTurn() {
    var pacing = new WorkerPacing();
    while (true) {
      long pause;
      synchronized (lock) {
        pause = waiting.isEmpty() ? 0 : pacing.pause(active, begun);
      }
      if (pause == 0) {
        return;
      }
      Thread.interrupted();
      LockSupport.parkNanos(this, pause);
    }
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
    unstarted.forEach(
        request ->
            Supervisor.attempt(
                this, () -> request.fail(new BusException(this + " stopped first"))));
    threads().forEach(Thread::interrupt);
  }

  @Override
  public List<Thread> threads() {
    synchronized (lock) {
      Stream<Worker> busy = active.stream();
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
        rejected(),
        dropped());
  }

  /** One thread of a pool. */
  static final class Worker {
    private final WorkerPool<?> pool;
    final Thread thread;
    private final SpinWait spin = new SpinWait();
    private int position;

    /** When it last became active while carriers were crowded; any earlier time otherwise. */
    long activeSince = System.nanoTime();

    private volatile boolean awake = true;
    private boolean started;
    volatile @Nullable Request request;

    private Worker(WorkerPool<?> pool) {
      this.pool = pool;
      this.thread =
          pool.deliveries.threads.create(pool.module, pool.threadName, () -> pool.work(this));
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

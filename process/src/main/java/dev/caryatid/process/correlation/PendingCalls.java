package dev.caryatid.process.correlation;

import static dev.caryatid.process.topic.Topics.quote;

import dev.caryatid.process.delivery.Activity;
import dev.caryatid.process.supervision.Supervisor;
import dev.caryatid.sdk.BusException;
import dev.caryatid.sdk.OverloadedException;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.LongAdder;
import java.util.concurrent.locks.LockSupport;

/**
 * The requests that await an answer, and their timeouts. A timer for each would cost more than an
 * in-memory request does, so one thread looks them over every 10 ms, and sleeps while there are
 * none. It is a platform thread, so that busy modules cannot delay it.
 *
 * <p>The timer raises {@code timerAsleep} and then looks at the set; a caller adds to the set and
 * then looks at the flag. {@code closed} is paired with the set in the same way.
 */
final class PendingCalls implements Activity {
  /** Bounds the memory that callers hold, and keeps one look over the set near a millisecond. */
  private static final int LIMIT = 65_536;

  /** How late a timeout may be. */
  private static final long TICK = TimeUnit.MILLISECONDS.toNanos(10);

  private final Set<Call> calls = ConcurrentHashMap.newKeySet();
  private final LongAdder added = new LongAdder();
  private final Thread timer =
      Thread.ofPlatform()
          .daemon()
          .name("caryatid timeouts")
          .unstarted(() -> Supervisor.loop("the timeout thread", this::round));
  private volatile boolean timerAsleep;
  private volatile boolean closed;
  private long seen;

  void start() {
    timer.start();
  }

  /** Returns whether it is the only one. */
  boolean add(Call call) {
    int others = calls.size();
    if (others >= LIMIT) {
      throw new OverloadedException("this process has " + LIMIT + " requests outstanding");
    }
    added.increment();
    calls.add(call);
    if (closed) {
      remove(call);
      throw new BusException("the process has stopped");
    }
    if (timerAsleep) {
      LockSupport.unpark(timer);
    }
    return others == 0;
  }

  void remove(Call call) {
    calls.remove(call);
  }

  private boolean round() {
    failLateCalls();
    long count = added.sum();
    // Only after a whole quiet tick, or a caller of one request at a time would wake it for each.
    timerAsleep = count == seen;
    seen = count;
    if (timerAsleep && !closed && !calls.iterator().hasNext()) {
      LockSupport.park(this);
    }
    timerAsleep = false;
    Thread.interrupted();
    LockSupport.parkNanos(this, TICK);
    return !closed;
  }

  private void failLateCalls() {
    long now = System.nanoTime();
    for (Call call : calls) {
      try {
        call.failIfLate(now);
      } catch (Throwable failure) {
        Supervisor.report("the timeout thread", failure);
      }
    }
  }

  void close() {
    closed = true;
    LockSupport.unpark(timer);
    abandon();
  }

  @Override
  public boolean isIdle() {
    return calls.isEmpty();
  }

  @Override
  public long progress() {
    return added.sum();
  }

  @Override
  public String unfinished() {
    String example = calls.stream().findAny().map(call -> quote(call.topic())).orElse("a topic");
    return "callers still waited on "
        + Activity.count(calls.size(), "request")
        + ", such as "
        + example;
  }

  @Override
  public void abandon() {
    for (Call call : calls) {
      call.fail(new BusException("the process stopped before a reply on " + quote(call.topic())));
    }
  }
}

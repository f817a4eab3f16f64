package dev.caryatid.process.delivery;

import static dev.caryatid.process.delivery.Deliveries.log;
import static dev.caryatid.process.topic.Topics.quote;

import dev.caryatid.process.supervision.Failures;
import dev.caryatid.process.supervision.Supervisor;
import dev.caryatid.process.topic.Topics;
import dev.caryatid.process.watch.Snapshot;
import dev.caryatid.sdk.BusException;
import dev.caryatid.sdk.RejectedException;
import dev.caryatid.sdk.Subscription;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;

/** What subscribers, inboxes and handlers have in common: a name, counts, and closing once. */
public abstract class Receiver implements Subscription, Activity {
  /** A receiver that fails on every message must not fill the disk. */
  private static final int MAX_LOGGED_PER_SECOND = 20;

  /** An error travels in dead letters, replies and brokers' headers, which have limits. */
  private static final int MAX_ERROR_LENGTH = 1000;

  final Deliveries deliveries;
  final String module;

  private final String pattern;
  private final AtomicBoolean closed = new AtomicBoolean();
  private final AtomicLong failed = new AtomicLong();
  private final AtomicLong rejected = new AtomicLong();
  private final AtomicLong dropped = new AtomicLong();
  private volatile Runnable detach = () -> {};
  private long logSecond;
  private int loggedThisSecond;

  Receiver(Deliveries deliveries, String module, String pattern) {
    this.deliveries = deliveries;
    this.module = module;
    this.pattern = pattern;
  }

  /** Sets what takes this off its buses when it closes; it may be run twice. */
  public final void onClose(Runnable detach) {
    this.detach = detach;
    if (isClosed()) {
      detach.run();
    }
  }

  @Override
  public final void close() {
    if (closed.compareAndSet(false, true)) {
      Supervisor.attempt(this, detach);
      closed();
    }
  }

  /** Called once, after the receiver has left its buses. */
  abstract void closed();

  /** Returns whether it has begun to close. */
  public final boolean isClosed() {
    return closed.get();
  }

  /** Returns the pattern it receives. */
  public final String pattern() {
    return pattern;
  }

  @Override
  public final long failed() {
    return failed.get();
  }

  @Override
  public final long dropped() {
    return dropped.get();
  }

  @Override
  public final long rejected() {
    return rejected.get();
  }

  final void countRejected() {
    rejected.incrementAndGet();
  }

  /** Counts and logs the rejection of an event, which has no caller to hear of it. */
  final String reportRejection(String topic, RejectedException rejection) {
    countRejected();
    String text =
        Topics.escape(
            "rejected as " + rejection.code() + ": " + rejection.getMessage(), MAX_ERROR_LENGTH);
    if (mayLog()) {
      Supervisor.attempt(this, () -> log.info("{} got {}, which it {}", this, quote(topic), text));
    }
    return text;
  }

  final void reportRetry(String topic, Throwable failure, int attempts, Duration pause) {
    if (mayLog()) {
      Supervisor.attempt(
          this,
          () ->
              log.info(
                  "{} will try {} again in {} ms, after attempt {}: {}",
                  this,
                  quote(topic),
                  pause.toMillis(),
                  attempts,
                  Topics.escape(Failures.describe(failure), MAX_ERROR_LENGTH)));
    }
  }

  final void countDropped() {
    dropped.incrementAndGet();
  }

  /** Counts and logs a failure, and returns a line that describes it. Never throws. */
  final String reportFailure(String topic, Throwable failure) {
    long count = failed.incrementAndGet();
    String error = "an error that could not be described";
    try {
      // The bus's own failures say all there is to say; a module's need their type and stack.
      String ours = failure instanceof BusException ? Failures.message(failure) : null;
      error = Topics.escape(ours != null ? ours : Failures.describe(failure), MAX_ERROR_LENGTH);
      if (mayLog()) {
        log.atWarn()
            .setCause(ours != null ? null : Failures.printable(failure))
            .log("{} failed on {} (failure {}): {}", this, quote(topic), count, error);
      }
    } catch (Throwable unreported) {
      Supervisor.report(this, unreported);
    }
    return error;
  }

  private synchronized boolean mayLog() {
    long second = TimeUnit.NANOSECONDS.toSeconds(System.nanoTime());
    if (second != logSecond) {
      logSecond = second;
      loggedThisSecond = 0;
    }
    return ++loggedThisSecond <= MAX_LOGGED_PER_SECOND;
  }

  /** Returns "subscriber", "inbox" or "handler". */
  abstract String kind();

  /** Returns its state, given the ids of the buses that it listens on. */
  public abstract Snapshot.Receiver snapshot(List<String> buses);

  /** Returns the threads that do its work now. */
  public abstract List<Thread> threads();

  @Override
  public final String toString() {
    return "module " + module + "'s " + kind() + " of " + quote(pattern);
  }
}

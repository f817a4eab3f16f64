package dev.caryatid.process;

import dev.caryatid.process.delivery.Activity;
import dev.caryatid.sdk.BusException;
import dev.caryatid.sdk.OverloadedException;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Holds what is published while modules are initialised, so that modules listed later get it too.
 *
 * <p>Releasing it may have to wait for an inbox that only a task will read, so tasks can start
 * before the release is over. What they publish then joins the line, which keeps every order. The
 * monitor guards the line, and nothing is sent under it. {@code open} is raised under it once the
 * line is empty, and is all that a later publish reads.
 */
final class StartGate implements Activity {
  /** Bounds what an {@code init} that publishes in a loop can hold. */
  private static final int LIMIT = 65_536;

  /** A release that has not ended by then waits on an inbox that nobody reads. */
  private static final long MAX_WAIT_SECONDS = 30;

  private final Deque<Runnable> held = new ArrayDeque<>();
  private final CountDownLatch opened = new CountDownLatch(1);
  private boolean releasing;
  private volatile boolean open;

  boolean isOpen() {
    return open;
  }

  /** Keeps a publish for later and returns true, or returns false because the gate is open. */
  boolean hold(Runnable publish) {
    synchronized (this) {
      if (open) {
        return false;
      }
      if (held.size() < LIMIT) {
        return held.add(publish);
      }
      if (!releasing) {
        throw new OverloadedException(
            "only %d messages can be held until every module is initialised; publish from a task"
                .formatted(LIMIT));
      }
    }
    if (!awaitOpen(TimeUnit.SECONDS.toMillis(MAX_WAIT_SECONDS))) {
      throw new OverloadedException("the messages published during the start are still waiting");
    }
    return false;
  }

  /** Keeps an action and returns true only if modules are still being initialised. */
  synchronized boolean holdDuringInit(Runnable action) {
    return !releasing && held.size() < LIMIT && held.add(action);
  }

  /** Sends everything held, in order, and opens. */
  void release(Consumer<Throwable> onFailure) {
    for (Runnable next = next(); next != null; next = next()) {
      try {
        next.run();
      } catch (Throwable failure) {
        onFailure.accept(failure);
      }
    }
  }

  private synchronized @Nullable Runnable next() {
    releasing = true;
    Runnable next = held.poll();
    if (next == null) {
      open = true;
      opened.countDown();
    }
    return next;
  }

  boolean awaitOpen(long millis) {
    try {
      return opened.await(millis, TimeUnit.MILLISECONDS);
    } catch (InterruptedException interrupted) {
      Thread.currentThread().interrupt();
      throw new BusException("interrupted while the process was starting", interrupted);
    }
  }

  @Override
  public boolean isIdle() {
    return open;
  }

  @Override
  public long progress() {
    return 0;
  }

  @Override
  public synchronized String unfinished() {
    return "the start still held " + Activity.count(held.size(), "message");
  }

  /** Discards what is held, and opens. */
  @Override
  public synchronized void abandon() {
    held.clear();
    next();
  }

  /** Opens the gate if the start failed before the release; nobody is owed those messages. */
  synchronized void discardUnlessReleasing() {
    if (!releasing) {
      abandon();
    }
  }
}

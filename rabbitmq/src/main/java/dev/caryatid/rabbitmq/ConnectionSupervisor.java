package dev.caryatid.rabbitmq;

import static dev.caryatid.rabbitmq.RabbitMqBus.log;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.NANOSECONDS;

import dev.caryatid.sdk.BusException;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Keeps the bus connected and its queues declared. Connecting, declaring and restoring all happen
 * on its one thread, so a subscription cannot race with a reconnection.
 */
final class ConnectionSupervisor {
  /** Something that is set up anew on each session. Called on the supervisor's thread. */
  interface Part {
    void connected(Session session) throws IOException;

    void disconnected(Session session, String cause);
  }

  /** How often consumers look whether they hold more than they will soon get to. */
  private static final Duration TICK = Duration.ofSeconds(1);

  private static final int ATTEMPT_MILLIS = 5000;
  private static final long FIRST_PAUSE_MILLIS = 50;
  private static final long MAX_PAUSE_MILLIS = 5000;

  /** A shared queue can be deleted between our declaring and consuming it, by its last user. */
  private static final int DECLARE_ATTEMPTS = 3;

  private final String busId;
  private final Connector connector;
  private final Duration connectTimeout;
  private final ScheduledThreadPoolExecutor thread;
  private final Set<QueueConsumer> consumers = ConcurrentHashMap.newKeySet();
  private final Set<QueueConsumer> broken = ConcurrentHashMap.newKeySet();
  private final Queue<String> abandoned = new ConcurrentLinkedQueue<>();
  private final AtomicLong lostMessages = new AtomicLong();
  private final List<Part> parts = new ArrayList<>();
  private volatile CompletableFuture<?> overdue = CompletableFuture.completedFuture(true);
  private volatile boolean closed;
  private volatile @Nullable Session session;
  private volatile String lastFault = "";

  ConnectionSupervisor(String busId, Connector connector, Duration connectTimeout) {
    this.busId = busId;
    this.connector = connector;
    this.connectTimeout = connectTimeout;
    this.thread =
        new ScheduledThreadPoolExecutor(
            1,
            Thread.ofPlatform().daemon().name("caryatid " + busId + " supervisor").factory(),
            new ThreadPoolExecutor.DiscardPolicy());
  }

  /** Makes the first connection, on the caller's thread. Parts are restored after the consumers. */
  void start(Part... inOrder) throws InterruptedException {
    parts.addAll(List.of(inOrder));
    later(TICK, this::tick);
    long deadline = System.nanoTime() + connectTimeout.toNanos();
    for (int attempt = 0; ; attempt++) {
      long left = NANOSECONDS.toMillis(deadline - System.nanoTime());
      try {
        Session opened = connector.connect(Math.clamp(left, 1000, ATTEMPT_MILLIS));
        if (call(unused -> adopt(opened))) {
          log.info("bus {} is connected to {}", busId, opened.node());
          return;
        }
      } catch (Connector.Failure failure) {
        if (failure.permanent) {
          throw failure;
        }
        lastFault = String.valueOf(failure.getMessage());
      }
      left = NANOSECONDS.toMillis(deadline - System.nanoTime());
      if (left <= 0) {
        throw new BusException("no broker within " + timeoutText() + ": " + lastFault);
      }
      if (attempt == 0) {
        log.warn("bus {} waits up to {} for its broker: {}", busId, timeoutText(), lastFault);
      }
      Thread.sleep(Math.min(left, Math.min(1000, pause(attempt).toMillis())));
    }
  }

  private void tick() {
    later(TICK, this::tick);
    consumers.forEach(QueueConsumer::tick);
  }

  private String timeoutText() {
    return "connect-timeout (" + connectTimeout.toMillis() + " ms)";
  }

  private boolean adopt(Session opened) {
    broken.addAll(consumers);
    session = opened;
    try {
      consumers.forEach(consumer -> restore(consumer, opened, 0));
      for (Part part : parts) {
        part.connected(opened);
      }
    } catch (Throwable failure) {
      drop(opened, failure);
      return false;
    }
    opened.consumer().connection.addShutdownListener(cause -> lose(opened, cause));
    opened.publisher().connection.addShutdownListener(cause -> lose(opened, cause));
    if (closed) {
      opened.cut();
    }
    return true;
  }

  /** Gives a session up, if that has not happened yet, and reconnects. Any thread may call it. */
  void lose(Session lost, Throwable cause) {
    if (closed) {
      return;
    }
    Throwable first = lost.closeReasonOr(cause);
    thread.execute(
        () -> {
          if (isCurrent(lost)) {
            later(pause(0), () -> reconnect(1));
            drop(lost, first);
            log.warn("bus {} lost its connection to {}", busId, lastFault);
          }
        });
    // Here too, as the supervisor may be waiting for an answer on the other connection. And last,
    // or
    // the failures that the cut causes could be reported in place of the real one.
    lost.cut();
  }

  private void drop(Session lost, Throwable cause) {
    session = null;
    lost.cut();
    String text = BrokerErrors.text(cause);
    lastFault = lost.node() + ": " + text;
    parts.forEach(part -> part.disconnected(lost, text));
  }

  private void reconnect(int attempt) {
    try {
      Session opened = connector.connect(ATTEMPT_MILLIS);
      if (adopt(opened)) {
        log.info("bus {} reconnected to {}", busId, opened.node());
        return;
      }
    } catch (Connector.Failure failure) {
      if (!lastFault.equals(failure.getMessage()) || Integer.bitCount(attempt) == 1) {
        log.warn("bus {} cannot reconnect yet: {}", busId, failure.getMessage());
      }
      lastFault = String.valueOf(failure.getMessage());
    } catch (Throwable failure) {
      log.error("bus {} failed in reconnecting: {}", busId, BrokerErrors.text(failure));
    }
    later(pause(attempt), () -> reconnect(attempt + 1));
  }

  /** Doubles with each attempt; the jitter keeps a restarted broker's clients apart. */
  private static Duration pause(int attempt) {
    long most = Math.min(MAX_PAUSE_MILLIS, FIRST_PAUSE_MILLIS << Math.min(attempt, 16));
    return Duration.ofMillis(ThreadLocalRandom.current().nextLong(most / 2, most + 1));
  }

  /**
   * Opens a consumer, unless it is kept already, and keeps it open. Without a connection, waits up
   * to the connect timeout.
   */
  void add(QueueConsumer consumer) {
    long deadline = System.nanoTime() + connectTimeout.toNanos();
    while (!call(
        current -> consumers.contains(consumer) || (current != null && open(consumer, current)))) {
      if (deadline - System.nanoTime() <= 0) {
        throw new BusException(
            "bus %s had no broker within %s: %s".formatted(busId, timeoutText(), lastFault));
      }
      try {
        Thread.sleep(FIRST_PAUSE_MILLIS);
      } catch (InterruptedException e) {
        Thread.currentThread().interrupt();
        throw new BusException("interrupted while waiting for the broker of bus " + busId, e);
      }
    }
  }

  private boolean open(QueueConsumer consumer, Session current) {
    for (int attempt = 1; ; attempt++) {
      try {
        consumer.open(current);
        consumers.add(consumer);
        return true;
      } catch (IOException | RuntimeException failure) {
        if (!current.isOpen()) {
          return false;
        }
        if (attempt == DECLARE_ATTEMPTS) {
          throw new BusException(
              "bus %s cannot open %s: %s".formatted(busId, consumer, BrokerErrors.text(failure)));
        }
      }
    }
  }

  /** Opens a consumer again after the broker ended it, unless a new session does that. */
  void restoreLater(QueueConsumer consumer, Session on, int attempt) {
    broken.add(consumer);
    later(pause(attempt), () -> restore(consumer, on, attempt));
  }

  private void restore(QueueConsumer consumer, Session on, int attempt) {
    if (!isCurrent(on) || !consumers.contains(consumer)) {
      return;
    }
    try {
      consumer.open(on);
      broken.remove(consumer);
    } catch (Throwable failure) {
      if (on.isOpen()) {
        log.warn("bus {} cannot restore {} yet: {}", busId, consumer, BrokerErrors.text(failure));
        restoreLater(consumer, on, attempt + 1);
      }
    }
  }

  /** Has a consumer leave its stand-in queue. If that fails, it stays there. */
  void moveHome(QueueConsumer consumer) {
    later(
        Duration.ZERO,
        () -> {
          try {
            consumer.moveHome();
          } catch (IOException | RuntimeException failure) {
            log.debug("bus {} cannot move {} yet: {}", busId, consumer, BrokerErrors.text(failure));
          }
        });
  }

  List<QueueConsumer> consumers() {
    return List.copyOf(consumers);
  }

  /** Returns whether there is a connection, on which every consumer has its queue. */
  boolean isWhole() {
    return isConnected() && broken.isEmpty();
  }

  /** Counts messages that went with their queue. */
  void countLost(long messages) {
    lostMessages.addAndGet(messages);
  }

  /** Notes what a stop leaves behind, for the bus to report as it closes. */
  void abandoned(String what) {
    abandoned.add(what);
  }

  List<String> abandoned() {
    return List.copyOf(abandoned);
  }

  long lost() {
    return lostMessages.get();
  }

  /** Closes a consumer. */
  void remove(QueueConsumer consumer) {
    runAndWaitBriefly(
        () -> {
          consumers.remove(consumer);
          broken.remove(consumer);
          consumer.close();
        });
  }

  /** Shows the consumers to {@code action} on the supervisor's thread, if there is a connection. */
  void withConsumers(Consumer<Set<QueueConsumer>> action) {
    if (session != null) {
      runAndWaitBriefly(() -> action.accept(consumers));
    }
  }

  /** Waits for the broker to know, unless it is away or has shown itself too slow to wait for. */
  private void runAndWaitBriefly(Runnable step) {
    CompletableFuture<?> done = CompletableFuture.runAsync(step, thread);
    if (session != null && !closed && overdue.isDone() && !await(done)) {
      overdue = done;
    }
  }

  /** Returns whether a step ended within a second. An interrupt does not cut that short. */
  private static boolean await(CompletableFuture<?> step) {
    return step.handle((result, failure) -> true)
        .completeOnTimeout(false, 1000, MILLISECONDS)
        .join();
  }

  boolean isCurrent(Session candidate) {
    return candidate.equals(session);
  }

  void later(Duration delay, Runnable action) {
    Runnable guarded =
        () -> {
          try {
            action.run();
          } catch (Throwable failure) {
            log.error("bus {} failed in its upkeep", busId, failure);
          }
        };
    var unused = thread.schedule(guarded, delay.toMillis(), MILLISECONDS);
  }

  /** Runs a step on the supervisor's thread with the current session, and waits for its result. */
  private boolean call(Function<@Nullable Session, Boolean> step) {
    CompletableFuture<Boolean> result =
        CompletableFuture.supplyAsync(() -> step.apply(session), thread);
    while (!await(result)) {
      if (closed) {
        throw new BusException("bus " + busId + " is closed");
      }
    }
    try {
      return result.join();
    } catch (CompletionException wrapped) {
      throw wrapped.getCause() instanceof BusException cause ? cause : wrapped;
    }
  }

  void close() {
    closed = true;
    thread.shutdownNow();
    Session last = session;
    if (last != null) {
      try {
        // The client stumbles if a channel is being closed while its connection is.
        thread.awaitTermination(200, MILLISECONDS);
        last.publisher().close();
        last.consumer().close();
      } catch (InterruptedException e) {
        last.cut();
        Thread.currentThread().interrupt();
      }
    }
  }

  boolean isConnected() {
    Session current = session;
    return current != null && current.isOpen();
  }
}

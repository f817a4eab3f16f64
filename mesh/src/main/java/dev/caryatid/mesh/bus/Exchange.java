package dev.caryatid.mesh.bus;

import dev.caryatid.p2p.concurrent.SafeLog;
import dev.caryatid.process.spi.BusContext;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/**
 * What the parts of one bus share. Any thread may use it. The count of losses is atomic, and a loss
 * is counted before it is noted for the log, so the line that follows includes it.
 */
final class Exchange {
  static final SafeLog log = new SafeLog("caryatid.mesh");

  /** Keeps a flood of losses from flooding the log. */
  private static final long LOG_PAUSE_NANOS = TimeUnit.SECONDS.toNanos(2);

  final BusContext context;
  final Settings settings;

  /** Every member's subscriptions, and this process's own. */
  final Subscriptions subscriptions = new Subscriptions();

  /** Every member's handlers, and this process's own. */
  final Handlers handlers = new Handlers();

  /** This process's subscriptions by id, as long as messages for them can arrive. */
  final Map<Long, LocalSubscription> own = new ConcurrentHashMap<>();

  /** How many messages have arrived and wait for room in a queue. */
  final AtomicLong held = new AtomicLong();

  final Unreachable unreachable = new Unreachable(this);

  private final AtomicLong lost = new AtomicLong();
  private final AtomicReference<@Nullable Object> unlogged = new AtomicReference<>();
  private final AtomicLong lastLogged = new AtomicLong(System.nanoTime() - LOG_PAUSE_NANOS);

  Exchange(BusContext context, Settings settings) {
    this.context = context;
    this.settings = settings;
  }

  /** Counts a message that there was no room to keep. */
  void overflowed(Object receiver) {
    lost.incrementAndGet();
    unlogged.set(receiver);
    logOverflow();
  }

  /** Logs the latest loss unless one was logged just now. The watchdog calls it for the last. */
  void logOverflow() {
    long last = lastLogged.get();
    long now = System.nanoTime();
    if (unlogged.get() != null
        && now - last >= LOG_PAUSE_NANOS
        && lastLogged.compareAndSet(last, now)) {
      log.warn(
          "bus {} is losing messages for {}, as resume-buffer is full; {} lost in all",
          context.id(),
          unlogged.getAndSet(null),
          lost.get());
    }
  }

  /** Counts the messages that a member had not acknowledged when it ended. */
  void abandoned(long count, Member member) {
    if (count > 0) {
      log.warn(
          "bus {} gives up {} messages that {} never acknowledged; {} lost in all",
          context.id(),
          count,
          member,
          lost.addAndGet(count));
    }
  }

  /** Counts what was published for a member while it was forgotten. */
  void missed(long count, boolean isAll, Member member) {
    if (count > 0 || !isAll) {
      log.warn(
          "bus {}: {} is back, and has missed {}{} messages since it was forgotten; {} lost in all",
          context.id(),
          member,
          isAll ? "" : "at least ",
          count,
          lost.addAndGet(count));
    }
  }

  /** Counts a message that had arrived, and that its subscription's queue failed to take. */
  void undelivered(Object receiver, Throwable cause) {
    log.error(
        "bus {} could not give {} a message; {} lost in all",
        context.id(),
        receiver,
        lost.incrementAndGet(),
        cause);
  }

  long lost() {
    return lost.get();
  }
}

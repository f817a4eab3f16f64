package dev.caryatid.mesh.bus;

import dev.caryatid.process.spi.BusContext;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** What the parts of one bus share. */
final class Exchange {
  static final Logger log = LoggerFactory.getLogger("caryatid.mesh");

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

  private long lost;
  private @Nullable Object unlogged;
  private long lastLogged = System.nanoTime() - LOG_PAUSE_NANOS;

  Exchange(BusContext context, Settings settings) {
    this.context = context;
    this.settings = settings;
  }

  /** Counts a message that there was no room to keep. */
  synchronized void overflowed(Object receiver) {
    lost++;
    unlogged = receiver;
    logOverflow();
  }

  /** Logs the latest loss unless one was logged just now. The heartbeat calls it for the last. */
  synchronized void logOverflow() {
    Object receiver = unlogged;
    if (receiver != null && System.nanoTime() - lastLogged >= LOG_PAUSE_NANOS) {
      unlogged = null;
      lastLogged = System.nanoTime();
      log.warn(
          "bus {} is losing messages for {}, as resume-buffer is full; {} lost in all",
          context.id(),
          receiver,
          lost);
    }
  }

  /** Counts the messages that a member had not acknowledged when it ended. */
  synchronized void abandoned(long count, Member member) {
    if (count > 0) {
      lost += count;
      log.warn(
          "bus {} gives up {} messages that {} never acknowledged; {} lost in all",
          context.id(),
          count,
          member,
          lost);
    }
  }

  synchronized long lost() {
    return lost;
  }
}

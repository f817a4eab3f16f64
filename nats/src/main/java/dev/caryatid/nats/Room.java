package dev.caryatid.nats;

import dev.caryatid.process.broker.BrokerTopics;
import dev.caryatid.process.spi.BusContext;
import dev.caryatid.process.spi.Patience;
import dev.caryatid.sdk.BusException;
import dev.caryatid.sdk.OverloadedException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;

/** A publisher's wait until fewer messages are unconfirmed. */
final class Room {
  private static final long LOG_AFTER_NANOS = TimeUnit.SECONDS.toNanos(5);
  private static final long PAUSE_NANOS = TimeUnit.MICROSECONDS.toNanos(200);

  /** A wait that has lasted so long is for an outage, and need not look as often. */
  private static final long LONG_PAUSE_NANOS = TimeUnit.MILLISECONDS.toNanos(20);

  private Room() {}

  /** Waits while {@code isFull} holds. At a stop, an interrupt does not end the wait. */
  static void await(BooleanSupplier isFull, String topic, Patience patience, BusContext context) {
    long since = System.nanoTime();
    long nextLog = LOG_AFTER_NANOS;
    boolean interrupted = false;
    try {
      while (isFull.getAsBoolean()) {
        interrupted |= Thread.interrupted();
        long waited = System.nanoTime() - since;
        if (patience.remainingNanos() <= 0) {
          throw new OverloadedException("timed out while " + describe(topic, patience, context));
        } else if (interrupted && !context.isStopping()) {
          throw new BusException("interrupted while " + describe(topic, patience, context));
        } else if (waited >= nextLog) {
          nextLog *= 2;
          Link.log.warn(
              "for {} s, {}",
              TimeUnit.NANOSECONDS.toSeconds(waited),
              describe(topic, patience, context));
        }
        LockSupport.parkNanos(waited < LONG_PAUSE_NANOS ? PAUSE_NANOS : LONG_PAUSE_NANOS);
      }
    } finally {
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }

  private static String describe(String topic, Patience patience, BusContext context) {
    return "%s waits to publish %s, as the server of bus %s has yet to confirm earlier messages"
        .formatted(patience.who(), BrokerTopics.quote(topic), context.id());
  }
}

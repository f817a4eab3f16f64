package dev.caryatid.p2p.transport;

import io.netty.channel.SelectStrategy;
import io.netty.util.IntSupplier;
import java.util.function.LongSupplier;

/**
 * Keeps an event loop awake through a quick exchange, since waking a sleeping core can cost more
 * than the exchange does. A loop polls only once work has kept coming at short intervals, and
 * offers its core to other threads as it does, so a quiet node never polls. Only the loop's thread
 * calls it.
 */
final class Polling implements SelectStrategy {
  /** How long the loop polls after its last work: about one round trip on loopback. */
  private static final long WINDOW_NANOS = 100_000;

  /** Heartbeats and single lookups end before so many sleeps in a row, each under a pause. */
  private static final int RUN = 32;

  /** A sleep this long shows that the exchange is over. */
  private static final long PAUSE_NANOS = 1_000_000;

  private final LongSupplier clock;
  private long since;
  private boolean slept;
  private boolean lively;
  private int shortSleeps;

  Polling(LongSupplier clock) {
    this.clock = clock;
  }

  @Override
  @SuppressWarnings("ThreadPriorityCheck") // Nothing relies on the yield.
  public int calculateStrategy(IntSupplier selectNow, boolean hasTasks) throws Exception {
    long now = clock.getAsLong();
    if (slept) {
      slept = false;
      shortSleeps = now - since < PAUSE_NANOS ? Math.min(shortSleeps + 1, RUN) : 0;
      lively = shortSleeps == RUN && now - since < WINDOW_NANOS;
      since = now;
    }
    if (!hasTasks && !(lively && now - since < WINDOW_NANOS)) {
      slept = true;
      since = now;
      return SELECT;
    }
    int ready = selectNow.get();
    if (hasTasks || ready > 0) {
      since = now;
    } else {
      Thread.yield();
    }
    return ready;
  }
}

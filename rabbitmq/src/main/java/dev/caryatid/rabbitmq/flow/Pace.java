package dev.caryatid.rabbitmq.flow;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

/**
 * Measures how fast a receiver gets through its messages, and sizes its prefetch by that. Only time
 * during which it has a message counts, so neither a quiet topic nor the network makes it look
 * slow. The caller gives the time, and guards the object with a lock.
 */
public final class Pace {
  /**
   * A prefetch is this much work: enough to cover a slow network, too little to keep from others.
   */
  private static final long PREFETCHED_WORK = MILLISECONDS.toNanos(250);

  /** A few quick messages prove little, so each rise is confirmed before the next. */
  private static final int MAX_GROWTH = 8;

  /** Changing the prefetch costs round trips, so it stays while it is within this factor. */
  private static final int TOLERANCE = 2;

  private int inHand;
  private long lastEvent;
  private double busyNanos;
  private double finished;
  private int finishedSinceAdvice;

  /** Notes that a message has arrived. */
  public void arrived(long now) {
    advance(now);
    inHand++;
  }

  /** Notes that the receiver is done with a message. */
  public void finished(long now) {
    takenBack(now);
    finished++;
    finishedSinceAdvice++;
  }

  /** Notes that a message has gone again without being dealt with. */
  public void takenBack(long now) {
    advance(now);
    inHand--;
  }

  private void advance(long now) {
    busyNanos += inHand > 0 ? (double) (now - lastEvent) : 0;
    lastEvent = now;
  }

  /** Returns whether a whole prefetch has been dealt with since the last {@link #advise}. */
  public boolean hasNews(int prefetch) {
    return finishedSinceAdvice >= prefetch;
  }

  /** Returns how many messages the receiver finishes in so long, at its recent pace. */
  public double finishesIn(long nanos, long now) {
    advance(now);
    // The message in hand counts as finished, which is all that is known before the first one is.
    return Math.max(1, finished) * (double) nanos / Math.max(1, busyNanos);
  }

  /** Returns the prefetch to use from now on, and halves the weight of what was measured so far. */
  public int advise(int prefetch, int least, int most, long now) {
    double ideal = Math.clamp(finishesIn(PREFETCHED_WORK, now), least, most);
    boolean confirmed = hasNews(prefetch);
    if (finishedSinceAdvice > 0 && finished >= 2) {
      finished /= 2;
      busyNanos /= 2;
    }
    finishedSinceAdvice = 0;
    if (ideal * TOLERANCE <= prefetch) {
      return (int) ideal;
    }
    return confirmed && (ideal >= (double) prefetch * TOLERANCE || ideal == most)
        ? (int) Math.min(ideal, (double) prefetch * MAX_GROWTH)
        : prefetch;
  }
}

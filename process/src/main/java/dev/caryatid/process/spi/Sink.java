package dev.caryatid.process.spi;

import java.time.Instant;
import org.jspecify.annotations.Nullable;

/** A subscription as a bus sees it: a bounded queue that any thread may feed. */
public interface Sink {
  /** Returns the pattern subscribed to. */
  String pattern();

  /** Returns the group; sinks with the same group and pattern share its messages. */
  @Nullable String group();

  /** Returns how many messages the queue holds. */
  int queueSize();

  /** Returns how many messages the subscriber works on at once. */
  default int concurrency() {
    return 1;
  }

  /**
   * Returns the time from which it wants the events that the bus has kept, or null for new ones.
   */
  default @Nullable Instant startAt() {
    return null;
  }

  /** Returns whether a full queue drops messages, so that {@link #offer} always succeeds. */
  boolean drops();

  /** Takes a message and returns true, or returns false because the queue is full. */
  boolean offer(Envelope envelope);

  /**
   * Takes a message, waiting for room.
   *
   * @throws dev.caryatid.sdk.BusException if patience runs out, the thread is interrupted, or the
   *     wait would close a cycle; the message was then not taken
   */
  void put(Envelope envelope, Patience patience);
}

package dev.caryatid.process.spi;

import java.time.Instant;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** The messages that a durable bus has given up on and keeps for an operator. */
public interface DeadLetterQueue {
  /**
   * One such message.
   *
   * @param id what an operator names it by, which stays the same while it is kept
   * @param topic null if it is not known
   * @param group the group that failed, or null for a plain subscription
   * @param attempts how often it was tried, or null if that is not known
   * @param time when it was given up, or null if that is not known
   */
  record Entry(
      String id,
      @Nullable String topic,
      @Nullable String group,
      String error,
      @Nullable Long attempts,
      @Nullable Instant time,
      Headers headers,
      Encoded body) {}

  /** What becomes of an entry. */
  enum Action {
    KEEP,
    /** Gives it again to the subscription or group that failed, and to no other. */
    RETRY,
    DROP
  }

  /** Is told what has been done. */
  interface Outcomes {
    /** The entry has been retried or dropped. */
    void done(Entry entry);

    /** The entry cannot be retried, and is kept. */
    void failed(Entry entry, String cause);
  }

  /** Returns how many there were at a recent moment. Called from any thread; must not block. */
  long count();

  /**
   * Shows each entry once, and does what {@code choice} says. If the process is killed meanwhile,
   * none is lost, and at most one is both retried and kept.
   *
   * @throws dev.caryatid.sdk.BusException if the bus fails meanwhile
   */
  void visit(Function<Entry, Action> choice, Outcomes outcomes);
}

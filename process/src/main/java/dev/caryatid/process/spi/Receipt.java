package dev.caryatid.process.spi;

import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * Tells a bus what became of a delivery that a sink took. Unless {@link #claim} refuses, exactly
 * one of {@link #done}, {@link #failed} and {@link #returned} is called, most often on the
 * subscription's thread. None may throw.
 */
public interface Receipt {
  /**
   * Called just before the receiver is given the message, and before each retry. Returns false if
   * the bus has taken the message back. It is then passed over, and nothing else is called.
   */
  default boolean claim() {
    return true;
  }

  /** The subscriber has finished with the message, or skipped or dropped it by choice. */
  void done();

  /** The subscription closed before it got to the message. */
  void returned();

  /** The delivery failed for good. */
  default void failed(String error) {
    done();
  }

  /**
   * Returns how long to pause before calling again a subscriber that has thrown {@code attempts}
   * times for this message, or null to give up.
   */
  default @Nullable Duration retryAfter(int attempts) {
    return null;
  }
}

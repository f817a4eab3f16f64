package dev.caryatid.process.spi;

import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * Tells a bus what became of a delivery that a sink took. Exactly one of {@link #done}, {@link
 * #failed} and {@link #returned} is called, most often on the subscription's thread. None may
 * throw.
 */
public interface Receipt {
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

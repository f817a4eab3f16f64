package dev.caryatid.process.broker;

import dev.caryatid.process.delivery.Backoff;
import dev.caryatid.process.spi.Receipt;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** How a durable bus retries a subscriber that throws, for {@link Receipt#retryAfter}. */
public final class Retries {
  private Retries() {}

  /**
   * Returns the pause after so many failed attempts, which doubles up to 30 s, or null to give up.
   */
  public static @Nullable Duration pauseAfter(int attempts, int maxRetries, Duration firstPause) {
    return new Backoff(maxRetries, firstPause).pauseAfter(attempts);
  }
}

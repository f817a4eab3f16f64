package dev.caryatid.sdk;

import java.time.Duration;
import java.util.Optional;

/**
 * A subscription that is read, rather than one that calls back. While the process stops, an
 * interrupted reader still gets the messages that are queued before it gets the interrupt.
 */
public interface Inbox<T> extends Subscription {
  /**
   * Waits for the next message.
   *
   * @throws BusException if the inbox is closed
   */
  Delivery<T> read() throws InterruptedException;

  /**
   * Waits up to {@code timeout} for the next message.
   *
   * @throws BusException if the inbox is closed
   */
  Optional<Delivery<T>> read(Duration timeout) throws InterruptedException;
}

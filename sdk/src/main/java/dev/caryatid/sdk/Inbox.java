package dev.caryatid.sdk;

import java.time.Duration;
import java.util.List;
import java.util.Map;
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

  /**
   * Returns {@code max} messages as soon as it has them, or else those that came within {@code
   * timeout}, which may be none. An interrupt or a close ends a batch that has begun, and the next
   * read reports it.
   *
   * @throws BusException if the inbox is closed
   */
  default List<Delivery<T>> readBatch(int max, Duration timeout) throws InterruptedException {
    throw new UnsupportedOperationException("this Inbox does not read batches");
  }

  /** Returns the headers of a delivery that this inbox has handed over, alone or in a batch. */
  default Map<String, String> headers(Delivery<T> delivery) {
    return Map.of();
  }
}

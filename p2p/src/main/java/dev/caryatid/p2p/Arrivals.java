package dev.caryatid.p2p;

import java.time.Duration;
import java.util.Iterator;
import java.util.NoSuchElementException;
import java.util.Optional;

/**
 * Things that come one after another, until their source ends or this is closed. Several threads
 * may read, and each thing goes to one of them. Iterating waits for each in turn.
 */
public interface Arrivals<T> extends Iterable<T>, AutoCloseable {
  /**
   * Waits for the next, and returns empty at the end.
   *
   * @throws PeerException if the source failed or the thread is interrupted
   */
  Optional<T> next();

  /** Waits up to {@code timeout} for the next, and returns empty then or at the end. */
  Optional<T> next(Duration timeout);

  /** Stops the source, and ends every wait. Safe to call twice. */
  @Override
  void close();

  @Override
  default Iterator<T> iterator() {
    return new Iterator<>() {
      private Optional<T> ahead = Optional.empty();

      @Override
      public boolean hasNext() {
        ahead = ahead.or(Arrivals.this::next);
        return ahead.isPresent();
      }

      @Override
      public T next() {
        if (!hasNext()) {
          throw new NoSuchElementException();
        }
        T next = ahead.orElseThrow();
        ahead = Optional.empty();
        return next;
      }
    };
  }
}

package dev.caryatid.sdk;

/** A standing interest in a pattern: a subscriber, an inbox or a handler. */
public interface Subscription extends AutoCloseable {
  /** Returns how many messages or requests have failed here. */
  long failed();

  /** Returns how many messages or requests were answered with a {@link RejectedException}. */
  default long rejected() {
    return 0;
  }

  /** Returns how many messages were dropped, or requests refused, because the queue was full. */
  long dropped();

  /**
   * Stops delivery and releases waiting publishers, without waiting for a call in progress. Queued
   * messages go to the rest of the group, or are discarded; requests already accepted are answered.
   * Safe to call twice, and from the subscriber itself.
   */
  @Override
  void close();
}

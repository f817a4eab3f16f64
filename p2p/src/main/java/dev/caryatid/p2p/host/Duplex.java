package dev.caryatid.p2p.host;

import org.jspecify.annotations.Nullable;

/** The raw bytes of a stream. Deadlines are {@link System#nanoTime} values. */
interface Duplex {
  /** Waits for some bytes, and returns null at the end. */
  byte @Nullable [] read(long deadline);

  /** Returns whether a read would return at once. */
  boolean isReadable();

  /** Takes the array for its own, waiting only while much is unsent. */
  void write(byte[] bytes, boolean last, long deadline);

  /** Adds bytes behind those written so far, without a lock or a wait, and does not send them. */
  void queue(byte[] bytes);

  /** Has what is queued sent, without a wait. */
  void flush();

  /** Returns whether so much is unsent that a write would wait. It takes no lock. */
  boolean isFull();

  /** Waits until the stream is not full. */
  void awaitRoom(long deadline);

  /** Sets an action, which must not block and may run twice, for when the stream breaks. */
  void onFailure(Runnable action);

  void close();

  void reset();
}

package dev.caryatid.process.spi;

import dev.caryatid.sdk.BusException;

/** A request that awaits its answer. Any thread may answer; only the first answer counts. */
public interface Request {
  /** Returns the topic asked, without a suffix. */
  String topic();

  /** Returns the message itself, or its {@link Encoded} form. */
  Object body();

  /** Returns how long the caller will still wait: zero or less once it has stopped. */
  long remainingNanos();

  /**
   * Answers with a message or its {@link Encoded} form.
   *
   * @throws dev.caryatid.sdk.MessageFormatException if it cannot be sent, which is no answer
   */
  void reply(Object body);

  /** Answers with a failure. */
  void fail(BusException failure);
}

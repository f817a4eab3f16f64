package dev.caryatid.process.spi;

import dev.caryatid.sdk.BusException;
import org.jspecify.annotations.Nullable;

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

  /**
   * Answers with a failure. A bus carries its class and message, a {@code RejectedException}'s
   * code, and a {@code HandlerFailedException}'s cause type.
   */
  void fail(BusException failure);

  /** Returns the trace that the request is part of, which a bus carries unchanged. */
  default @Nullable TraceContext trace() {
    return null;
  }

  /** Returns the request's headers, which a bus carries unchanged. */
  default Headers headers() {
    return Headers.NONE;
  }
}

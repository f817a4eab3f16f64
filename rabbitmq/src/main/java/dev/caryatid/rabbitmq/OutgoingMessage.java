package dev.caryatid.rabbitmq;

import com.rabbitmq.client.AMQP.BasicProperties;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/** A request or an answer to be sent. It is not sent again after a lost connection. */
interface OutgoingMessage {
  /** What goes on the wire. If no queue takes a mandatory one, the broker returns it. */
  @SuppressWarnings("ArrayRecordComponent") // It is never compared, and the body is not copied.
  record Publication(
      String exchange, String key, boolean mandatory, BasicProperties properties, byte[] body) {}

  /** Returns the size of its body and headers. */
  int size();

  /** Returns whether its caller has stopped waiting. */
  boolean isExpired();

  /**
   * Called on the sending thread just before each send. Returns null if there is nothing to send.
   */
  @Nullable Publication prepare() throws IOException;

  /** Tells whoever waits for it that the broker did not take it. Must not block. */
  void refused(String cause);
}

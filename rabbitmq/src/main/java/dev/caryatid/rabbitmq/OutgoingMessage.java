package dev.caryatid.rabbitmq;

import com.rabbitmq.client.Channel;
import java.io.IOException;

/** A request or an answer to be sent. It needs no confirm, as its caller has a timeout. */
interface OutgoingMessage {
  /** Returns the size of its body and headers. */
  int size();

  /** Returns whether its caller has stopped waiting. */
  boolean isExpired();

  /** Called on the sending thread, at most once. */
  void send(Channel channel) throws IOException;
}

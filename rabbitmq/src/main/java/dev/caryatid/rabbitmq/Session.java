package dev.caryatid.rabbitmq;

import java.util.Objects;

/**
 * Two connections to one node, which live and die together. A broker under an alarm stops reading
 * from any connection that publishes, so acknowledgements need one of their own.
 */
record Session(BrokerUrl node, BrokerConnection consumer, BrokerConnection publisher) {
  boolean isOpen() {
    return consumer.connection.isOpen() && publisher.connection.isOpen();
  }

  /** A write to a connection that has failed can say only that its socket is closed. */
  Throwable closeReasonOr(Throwable otherwise) {
    Throwable reason = publisher.connection.getCloseReason();
    return reason != null
        ? reason
        : Objects.requireNonNullElse(consumer.connection.getCloseReason(), otherwise);
  }

  void cut() {
    consumer.cut();
    publisher.cut();
  }
}

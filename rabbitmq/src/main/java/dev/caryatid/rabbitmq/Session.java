package dev.caryatid.rabbitmq;

/**
 * Two connections to one node, which live and die together. A broker under an alarm stops reading
 * from any connection that publishes, so acknowledgements need one of their own.
 */
record Session(BrokerUrl node, Line consumer, Line publisher) {
  boolean isOpen() {
    return consumer.connection.isOpen() && publisher.connection.isOpen();
  }

  void cut() {
    consumer.cut();
    publisher.cut();
  }
}

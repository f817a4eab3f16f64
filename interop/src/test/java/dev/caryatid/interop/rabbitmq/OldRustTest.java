package dev.caryatid.interop.rabbitmq;

final class OldRustTest extends RustContract {
  OldRustTest() {
    super("rust-caryatid-old", "0.1", ".*");
  }

  /** This release sends its first request on a topic without waiting for its reply queue. */
  @Override
  void awaitCaller(String topic) throws Exception {
    awaitConsumers(topic + ".*.response");
  }
}

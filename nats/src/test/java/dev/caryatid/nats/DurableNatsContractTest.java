package dev.caryatid.nats;

class DurableNatsContractTest extends NatsContractTest {
  /** The contract expects no retry that was not asked for. */
  @Override
  protected String config(String network, String busKeys) {
    return super.config(network, "durable = true\nmax-retries = 0\n" + busKeys);
  }
}

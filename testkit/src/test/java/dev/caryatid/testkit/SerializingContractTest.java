package dev.caryatid.testkit;

import org.junit.jupiter.api.Tag;

@Tag("long")
class SerializingContractTest extends InMemoryContractTest {
  @Override
  protected String config(String network, String busKeys) {
    return super.config(network, busKeys + "serialize = true\n");
  }
}

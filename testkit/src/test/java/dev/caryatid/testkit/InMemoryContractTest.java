package dev.caryatid.testkit;

import static dev.caryatid.testkit.Check.Layout.ONE_PROCESS;

class InMemoryContractTest extends BusContract {
  /** Returns a network of one process, for what only the in-memory bus promises. */
  static Network network() {
    return new Network(new InMemoryContractTest(), ONE_PROCESS, "0.1");
  }

  @Override
  protected String config(String network, String busKeys) {
    return "[message-bus.tested]\nclass = 'in-memory'\n" + busKeys;
  }

  @Override
  protected boolean spansProcesses() {
    return false;
  }

  @Override
  protected boolean carriesHeadersAndGathers() {
    return true;
  }
}

package dev.caryatid.testkit;

import java.util.OptionalLong;
import org.junit.jupiter.api.Tag;

/** Runs the suite's tests across processes, and with them the process's side of a remote bus. */
@Tag("long")
class ExchangeContractTest extends BusContract {
  @Override
  protected String config(String network, String busKeys) {
    return "[message-bus.tested]\nclass = 'exchange'\nname = '" + network + "'\n" + busKeys;
  }

  @Override
  protected boolean spansProcesses() {
    return true;
  }

  @Override
  protected OptionalLong outsideResources(String network) {
    return OptionalLong.of(Exchange.named(network).bindings());
  }

  @Override
  protected void removeNetwork(String network) {
    Exchange.remove(network);
  }
}

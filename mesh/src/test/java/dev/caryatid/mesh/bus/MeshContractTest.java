package dev.caryatid.mesh.bus;

import dev.caryatid.p2p.Node;
import dev.caryatid.testkit.BusContract;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.Tag;

/** All networks share one plain node to join through; their exchanges keep them apart. */
@Tag("long")
class MeshContractTest extends BusContract {
  private final Node bootstrap = Node.builder().start();

  @Override
  protected String config(String network, String busKeys) {
    return """
        [mesh]
        bootstrap = "%s"
        [message-bus.tested]
        class = "mesh"
        exchange = "%s"
        %s
        """
        .formatted(bootstrap.addresses().getFirst(), network, busKeys);
  }

  @Override
  protected boolean spansProcesses() {
    return true;
  }

  @AfterAll
  void stop() {
    bootstrap.close();
  }
}

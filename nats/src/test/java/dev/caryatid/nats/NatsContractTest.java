package dev.caryatid.nats;

import dev.caryatid.fixtures.NatsNode;
import dev.caryatid.testkit.BusContract;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;

@Tag("broker")
class NatsContractTest extends BusContract {
  private NatsNode node;

  @BeforeAll
  void start() throws Exception {
    node = NatsNode.start("max_payload: 32MB");
  }

  @AfterAll
  void stop() {
    node.close();
  }

  @Override
  protected String config(String network, String busKeys) {
    return "[message-bus.tested]\nclass = 'nats'\nurl = '%s'\nexchange = '%s'\n%s\n"
        .formatted(node.url(), network, busKeys);
  }

  @Override
  protected boolean spansProcesses() {
    return true;
  }

  @Override
  protected boolean carriesHeadersAndGathers() {
    return true;
  }
}

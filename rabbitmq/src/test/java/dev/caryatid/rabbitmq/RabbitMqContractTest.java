package dev.caryatid.rabbitmq;

import dev.caryatid.fixtures.RabbitNode;
import dev.caryatid.testkit.BusContract;
import java.util.OptionalLong;
import org.junit.jupiter.api.Tag;

@Tag("broker")
class RabbitMqContractTest extends BusContract {
  @Override
  protected String config(String network, String busKeys) {
    return """
    [message-bus.tested]
    class = "rabbit-mq"
    url = "%s"
    exchange = "%s"
    %s
    """
        .formatted(RabbitNode.shared().url(), network, busKeys);
  }

  @Override
  protected boolean spansProcesses() {
    return true;
  }

  @Override
  protected boolean carriesHeadersAndGathers() {
    return true;
  }

  /** The broker lists a binding to the default exchange for each queue, so this counts both. */
  @Override
  protected OptionalLong outsideResources(String network) {
    return OptionalLong.of(
        RabbitNode.shared()
            .ctl("list_bindings", "destination_name")
            .lines()
            .filter(queue -> queue.startsWith("caryatid:" + network + ":"))
            .count());
  }
}

package dev.caryatid.compatibility;

import dev.caryatid.fixtures.RabbitNode;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Tag;

@Tag("broker")
class RabbitMqSideBySideTest {
  /** Returns the table of a bus on the shared broker. More of its keys may follow. */
  static String bus(String exchange) {
    return "[message-bus.external]\nclass = 'rabbit-mq'\nurl = '%s'\nexchange = '%s'\n"
        .formatted(RabbitNode.shared().url(), exchange);
  }

  @Nested
  class WithDefaults extends SideBySide {
    @Override
    String config() {
      return bus("plain");
    }
  }

  @Nested
  class DurableAndInTheLaterDialect extends SideBySide {
    @Override
    String config() {
      return bus("durable") + "durable = true\n[message-correlator]\ndialect = '0.12'";
    }
  }
}

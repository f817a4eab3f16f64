package dev.caryatid.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.caryatid.fixtures.Program;
import dev.caryatid.fixtures.Programs;
import dev.caryatid.fixtures.RabbitNode;
import java.nio.file.Path;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;

/** Runs the tables, keys and values of the example config of the caryatid_process crate. */
@Tag("broker")
class RustConfigTest {
  private static final String CONFIG =
      """
      [module.my-module]

      [message-bus.external]
      class = "rabbit-mq"
      url = "amqp://127.0.0.1:5672/%2f"
      exchange = "caryatid"

      [message-bus.internal]
      class = "in-memory"
      workers = 10

      [[message-router.route]] # the broker alone
      pattern = "system.#"
      bus = "external"

      [[message-router.route]] # memory and the broker
      pattern = "broadcast.#"
      bus = [ "internal", "external" ]

      [[message-router.route]] # the rest stays here
      pattern = "#"
      bus = "internal"
      """;

  private static final String INIT =
      """
      MessageBus bus = context.bus();
      bus.subscribe("#", String.class, (topic, text) -> context.log().info("heard {}", topic));
      context.run(() -> {
        bus.publish("private.news", "a");
        bus.publish("broadcast.news", "b");
        bus.publish("system.news", "c");
      });
      """;

  @RegisterExtension final Programs programs = new Programs();
  @TempDir Path folder;

  @Test
  void eachOfItsRoutesCarriesItsTopics() throws Exception {
    Path config = Fixtures.write(folder.resolve("example.toml"), CONFIG);
    Fixtures.write(folder.resolve("modules/Mine.java"), Fixtures.module("Mine", "my-module", INIT));
    Program outside = start("sub", config, "#", "--count", 2).awaitLog("ready");
    Program process = start("run", config).awaitReady();

    assertThat(outside.awaitExit(0).stdout().lines())
        .containsExactly(
            "{\"topic\":\"broadcast.news\",\"message\":\"b\"}",
            "{\"topic\":\"system.news\",\"message\":\"c\"}");
    start("pub", config, "broadcast.reply", "\"d\"").awaitExit(0);
    process.awaitLog("heard private.news", "heard system.news", "heard broadcast.reply");
    assertThat(process.signal("TERM").awaitExit(0).stderr())
        .containsOnlyOnce("heard broadcast.news")
        .doesNotContain("WARN");
  }

  private Program start(Object... arguments) {
    return programs
        .caryatid(arguments)
        .env("CARYATID_MESSAGE_BUS__EXTERNAL__URL", RabbitNode.shared().url())
        .start();
  }
}

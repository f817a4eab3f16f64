package dev.caryatid.cli;

import dev.caryatid.process.Caryatid;
import dev.caryatid.process.topic.Topics;
import dev.caryatid.sdk.BusException;
import dev.caryatid.sdk.MessageBus;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The argument that names a config, and a process that has that config's buses and no modules. */
final class BusClient {
  @Parameters(
      index = "0",
      paramLabel = "CONFIG",
      description = "A TOML, YAML or JSON file. Its modules are not run.")
  Path config = Path.of("");

  @Option(
      names = "--with",
      paramLabel = "CONFIG",
      description = "A file that overrides CONFIG. May be repeated.")
  List<Path> overrides = new ArrayList<>();

  Caryatid.Builder builder() {
    return Caryatid.builder().config(config, overrides.toArray(Path[]::new)).withoutModules();
  }

  /** Checks the config and that it routes the topic or pattern, connecting to nothing. */
  Caryatid build(String pattern) {
    UsageException.checkDecoded("the topic", pattern);
    Caryatid process = builder().build();
    try {
      if (!process.routesRemotely(pattern)) {
        System.err.println(
            "warning: "
                + Topics.quote(pattern)
                + " is routed only in memory, so no other process can take part;"
                + " route it to a bus such as rabbit-mq");
      }
    } catch (BusException unroutable) {
      throw new UsageException(String.valueOf(unroutable.getMessage()));
    }
    return process;
  }

  /** Connects, does one thing on a topic, and disconnects. */
  void once(String topic, Consumer<MessageBus> action) {
    Topics.checkTopic(topic);
    Caryatid process = build(topic);
    try (process) {
      action.accept(process.start().bus());
    }
    if (!process.problems().isEmpty()) {
      throw new BusException(String.join("; ", process.problems()));
    }
  }
}

package dev.caryatid.cli;

import dev.caryatid.process.config.ConfigLoader;
import dev.caryatid.process.topic.Topics;
import dev.caryatid.sdk.BusException;
import dev.caryatid.sdk.BusOptions;
import java.time.Duration;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import tools.jackson.databind.JsonNode;

@Command(name = "request", description = "Makes one request and prints the reply as JSON.")
final class RequestCommand implements Runnable {
  @Mixin BusClient client = new BusClient();

  @Parameters(index = "1", paramLabel = "TOPIC", description = "Words joined by dots.")
  String topic = "";

  @Parameters(index = "2", paramLabel = "JSON", description = JsonLines.ARGUMENT_HELP)
  String json = "";

  @Option(
      names = "--timeout",
      paramLabel = "DURATION",
      description = "How long to wait for the reply, such as 500ms or 30s. Default: the config's.")
  @Nullable String timeout;

  @Override
  public void run() {
    BusOptions options = timeout == null ? BusOptions.defaults() : within(timeout);
    JsonNode message = JsonLines.read(json);
    client.once(
        topic,
        bus -> {
          if (!JsonLines.print(bus.request(topic, message, JsonNode.class, options))) {
            throw new BusException("cannot write the reply to standard output");
          }
        });
  }

  private static BusOptions within(String text) {
    Duration duration = ConfigLoader.parseDuration(text).orElse(Duration.ZERO);
    if (duration.isZero()) {
      throw new UsageException(
          "--timeout must be a duration above zero, such as 500ms or 30s, not "
              + Topics.quote(text));
    }
    try {
      return BusOptions.defaults().timeout(duration);
    } catch (IllegalArgumentException tooLong) {
      throw new UsageException("--timeout must be at most a year, not " + Topics.quote(text));
    }
  }
}

package dev.caryatid.cli;

import dev.caryatid.process.Caryatid;
import dev.caryatid.process.topic.Topics;
import dev.caryatid.sdk.Subscription;
import java.util.concurrent.CompletableFuture;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import tools.jackson.databind.JsonNode;

@Command(
    name = "sub",
    description =
        "Prints each matching message as a line of JSON."
            + " Notes 'ready' on standard error once subscribed.")
final class SubCommand implements Runnable {
  record Line(String topic, JsonNode message) {}

  @Mixin BusClient client = new BusClient();

  @Parameters(
      index = "1",
      paramLabel = "PATTERN",
      description = "A topic, in which * is any one word and # is any number of words.")
  String pattern = "";

  @Option(names = "--count", paramLabel = "N", description = "Exit after this many messages.")
  long remaining = Long.MAX_VALUE;

  private final CompletableFuture<Subscription> subscription = new CompletableFuture<>();

  @Override
  public void run() {
    if (remaining < 1) {
      throw new UsageException("--count must be at least 1, not " + remaining);
    }
    Caryatid process = client.build(pattern);
    process.run(() -> subscribe(process));
  }

  private void subscribe(Caryatid process) {
    subscription.complete(
        process
            .bus()
            .subscribe(
                pattern,
                JsonNode.class,
                (topic, message) -> print(new Line(topic, message), process)));
    System.err.println("ready: subscribed to " + Topics.quote(pattern));
  }

  private void print(Line line, Caryatid process) {
    if (remaining == 0) {
      return;
    }
    remaining = JsonLines.print(line) ? remaining - 1 : 0;
    if (remaining == 0) {
      // First, or a busy topic would leave the stop no quiet moment.
      subscription.join().close();
      process.close();
    }
  }
}

package dev.caryatid.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.caryatid.p2p.PubSub;
import dev.caryatid.process.topic.Topics;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "gossip",
    description = "Publishes or subscribes on a mesh's pub-sub.",
    synopsisSubcommandLabel = "COMMAND",
    subcommands = {GossipCommand.Pub.class, GossipCommand.Sub.class})
final class GossipCommand {
  private static final String TOPIC_HELP =
      "With its prefix: app/ for hyveOS, or script/ for its release 0.1.";

  private GossipCommand() {}

  @Command(
      name = "pub",
      description = "Publishes one message, or exits 1 if no peer takes its topic.")
  static final class Pub implements Callable<Integer> {
    @Mixin MeshClient client = new MeshClient();

    @Parameters(index = "0", paramLabel = "TOPIC", description = TOPIC_HELP)
    String topic = "";

    @Parameters(index = "1", paramLabel = "DATA", description = "Sent as UTF-8.")
    String data = "";

    @Override
    public Integer call() {
      UsageException.checkDecoded("TOPIC", topic);
      UsageException.checkDecoded("DATA", data);
      return client.once(
          node -> {
            node.pubSub().publish(topic, data.getBytes(UTF_8));
            return ExitCode.OK;
          });
    }
  }

  @Command(
      name = "sub",
      description =
          "Prints each message's bytes and a line end. Notes 'ready' on standard error once subscribed.")
  static final class Sub implements Callable<Integer> {
    @Mixin MeshClient client = new MeshClient();

    @Parameters(index = "0", paramLabel = "TOPIC", description = TOPIC_HELP)
    String topic = "";

    @Option(names = "--count", paramLabel = "N", description = "Exit after this many messages.")
    long count = Long.MAX_VALUE;

    @Override
    public Integer call() {
      UsageException.checkDecoded("TOPIC", topic);
      if (count < 1) {
        throw new UsageException("--count must be at least 1, not " + count);
      }
      return client.once(
          node -> {
            var messages = node.pubSub().subscribe(topic);
            System.err.println("ready: subscribed to " + Topics.quote(topic));
            for (PubSub.Message<byte[]> message : messages) {
              MeshClient.print(message.value());
              if (--count == 0 || System.out.checkError()) {
                break;
              }
            }
            return ExitCode.OK;
          });
    }
  }
}

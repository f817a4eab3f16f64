package dev.caryatid.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.caryatid.p2p.PeerId;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

@Command(
    name = "peer",
    description = "Talks to one peer of a mesh.",
    synopsisSubcommandLabel = "COMMAND",
    subcommands = PeerCommand.Request.class)
final class PeerCommand {
  private PeerCommand() {}

  @Command(name = "request", description = "Sends one request and prints the response.")
  static final class Request implements Callable<Integer> {
    @Mixin MeshClient client = new MeshClient();

    @Parameters(index = "0", paramLabel = "PEER_ID", description = "Found through the DHT.")
    String peer = "";

    @Parameters(index = "1", paramLabel = "TOPIC", description = "Empty for no topic.")
    String topic = "";

    @Parameters(index = "2", paramLabel = "DATA", description = "Sent as UTF-8.")
    String data = "";

    @Override
    public Integer call() {
      UsageException.checkDecoded("TOPIC", topic);
      UsageException.checkDecoded("DATA", data);
      PeerId id = parsePeer();
      return client.once(
          node -> {
            MeshClient.print(
                node.requests().send(id, topic.isEmpty() ? null : topic, data.getBytes(UTF_8)));
            return ExitCode.OK;
          });
    }

    private PeerId parsePeer() {
      try {
        return PeerId.parse(peer);
      } catch (IllegalArgumentException bad) {
        throw new UsageException(String.valueOf(bad.getMessage()));
      }
    }
  }
}

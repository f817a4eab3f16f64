package dev.caryatid.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.caryatid.p2p.PeerId;
import java.util.Optional;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

@Command(
    name = "dht",
    description = "Does one operation on a mesh's DHT.",
    synopsisSubcommandLabel = "COMMAND",
    subcommands = {DhtCommand.Put.class, DhtCommand.Get.class, DhtCommand.Providers.class})
final class DhtCommand {
  private DhtCommand() {}

  abstract static class OnKey implements Callable<Integer> {
    @Mixin MeshClient client = new MeshClient();

    @Parameters(index = "0", paramLabel = "TOPIC", description = "Text without a slash.")
    String topic = "";

    @Parameters(index = "1", paramLabel = "KEY", description = "Any text.")
    String key = "";

    abstract int run();

    @Override
    public final Integer call() {
      UsageException.checkDecoded("TOPIC", topic);
      UsageException.checkDecoded("KEY", key);
      if (topic.contains("/")) {
        throw new UsageException("a DHT topic cannot have a slash");
      }
      return run();
    }
  }

  @Command(name = "put", description = "Stores a record.")
  static final class Put extends OnKey {
    @Parameters(index = "2", paramLabel = "VALUE", description = "Stored as UTF-8.")
    String value = "";

    @Override
    int run() {
      UsageException.checkDecoded("VALUE", value);
      return client.once(
          node -> {
            node.dht().putRecord(topic, key, value.getBytes(UTF_8));
            return ExitCode.OK;
          });
    }
  }

  @Command(name = "get", description = "Prints a record's value, or exits 1 if there is none.")
  static final class Get extends OnKey {
    @Override
    int run() {
      return client.once(
          node -> {
            Optional<byte[]> value = node.dht().getRecord(topic, key);
            value.ifPresent(MeshClient::print);
            return value.isPresent() ? ExitCode.OK : missing("no record has that topic and key");
          });
    }
  }

  @Command(name = "providers", description = "Prints a key's providers, or exits 1 if it has none.")
  static final class Providers extends OnKey {
    @Override
    int run() {
      return client.once(
          node -> {
            boolean any = false;
            for (PeerId provider : node.dht().getProviders(topic, key)) {
              System.out.println(provider);
              any = true;
            }
            return any ? ExitCode.OK : missing("nobody provides that topic and key");
          });
    }
  }

  private static int missing(String what) {
    FailureReport.print(what);
    return ExitCode.SOFTWARE;
  }
}

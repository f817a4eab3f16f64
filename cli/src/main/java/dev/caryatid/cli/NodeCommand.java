package dev.caryatid.cli;

import static java.util.stream.Collectors.joining;

import dev.caryatid.mesh.Mesh;
import dev.caryatid.process.Caryatid;
import dev.caryatid.sdk.ConfigException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** Runs a process that is nothing but a {@code [mesh]} table. */
@Command(
    name = "node",
    description = "Runs a mesh node until SIGTERM or SIGINT. Prints its addresses, then 'ready'.")
final class NodeCommand implements Runnable {
  @Option(
      names = "--listen",
      paramLabel = "MULTIADDR",
      description = "May be repeated. Default: /ip4/127.0.0.1/udp/0/quic-v1, a free port.")
  List<String> listen = new ArrayList<>();

  @Option(
      names = "--bootstrap",
      paramLabel = "MULTIADDR",
      description = "A node to join through, ending in /p2p/<id>. May be repeated.")
  List<String> bootstrap = new ArrayList<>();

  @Option(
      names = "--data-dir",
      paramLabel = "DIR",
      description = "Keeps the identity, records and known peers here.")
  @Nullable Path dataDir;

  @Option(
      names = "--allow",
      paramLabel = "PEER_ID",
      description = "Connects with these peers alone. May be repeated. Default: with anyone.")
  List<String> allow = new ArrayList<>();

  @Override
  public void run() {
    String toml =
        "[module.announcer]\n[mesh]\n"
            + list("listen", listen)
            + list("bootstrap", bootstrap)
            + list("allow", allow)
            + (dataDir == null ? "" : "data-dir = " + quote(dataDir.toAbsolutePath().toString()));
    build(toml).run(() -> System.out.println("ready"));
  }

  private static Caryatid build(String toml) {
    try {
      return Caryatid.builder()
          .configText(toml)
          .register(
              "announcer",
              () ->
                  (context, config) ->
                      context
                          .service(Mesh.class)
                          .addresses()
                          .forEach(address -> System.out.println("listening " + address)))
          .build();
    } catch (ConfigException bad) {
      // The line of a file that the user never saw would only puzzle.
      throw new UsageException(bad.problems().getFirst().replaceFirst("^.*?: mesh: ", ""));
    }
  }

  private static String list(String key, List<String> values) {
    return values.isEmpty()
        ? ""
        : values.stream().map(NodeCommand::quote).collect(joining(", ", key + " = [", "]\n"));
  }

  private static String quote(String text) {
    return text.codePoints().mapToObj("\\U%08x"::formatted).collect(joining("", "\"", "\""));
  }
}

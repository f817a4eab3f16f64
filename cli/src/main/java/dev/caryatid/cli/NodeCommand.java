package dev.caryatid.cli;

import static java.util.stream.Collectors.joining;

import dev.caryatid.mesh.Mesh;
import dev.caryatid.process.Caryatid;
import dev.caryatid.sdk.ConfigException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** Runs a process that is nothing but a {@code [mesh]} table, and perhaps a bridge. */
@Command(
    name = "node",
    description = "Runs a mesh node until SIGTERM or SIGINT. Prints its addresses, then 'ready'.")
final class NodeCommand implements Runnable {
  @Option(
      names = "--listen",
      paramLabel = "MULTIADDR",
      description =
          "May be repeated. Default: QUIC and TCP on free ports of 127.0.0.1, or of every address with --mdns.")
  List<String> listen = new ArrayList<>();

  @Option(
      names = "--bootstrap",
      paramLabel = "MULTIADDR",
      description = "A node to join through, ending in /p2p/<id>. May be repeated.")
  List<String> bootstrap = new ArrayList<>();

  @Option(names = "--mdns", description = "Finds peers on the local link, and is found by them.")
  boolean mdns;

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

  @Option(
      names = "--bridge",
      paramLabel = "HOST:PORT",
      description = "Serves hyveOS clients there, over gRPC and gRPC-Web.")
  @Nullable String bridge;

  @Option(
      names = "--bridge-socket",
      paramLabel = "PATH",
      description = "Serves hyveOS clients on a Unix socket that only you can use.")
  @Nullable Path bridgeSocket;

  @Option(
      names = "--shared-dir",
      paramLabel = "DIR",
      description = "The folder through which the bridge's clients publish and get files.")
  @Nullable Path sharedDir;

  @Option(
      names = "--allow-origin",
      paramLabel = "ORIGIN",
      description = "Lets pages from this origin use the bridge. May be repeated.")
  List<String> origins = new ArrayList<>();

  @Override
  public void run() {
    String toml =
        "[module.announcer]\n[mesh]\n"
            + list("listen", listen)
            + list("bootstrap", bootstrap)
            + list("allow", allow)
            + "mdns = "
            + mdns
            + "\n"
            + path("data-dir", dataDir)
            + bridgeTable();
    build(toml).run(() -> System.out.println("ready"));
  }

  private String bridgeTable() {
    if (bridge == null && bridgeSocket == null) {
      if (!origins.isEmpty()) {
        throw new UsageException("--allow-origin needs --bridge");
      }
      if (sharedDir != null) {
        throw new UsageException("--shared-dir needs --bridge or --bridge-socket");
      }
      return "";
    }
    String table =
        "[module.hyveos-bridge]\n"
            + path("socket", bridgeSocket)
            + path("shared-dir", sharedDir)
            + list("allow-origins", origins);
    if (bridge == null) {
      return table;
    }
    Matcher parts = Pattern.compile("(.+):([0-9]{1,5})").matcher(bridge);
    if (!parts.matches()) {
      throw new UsageException("--bridge takes HOST:PORT, such as 127.0.0.1:8080");
    }
    return table + "address = " + quote(parts.group(1)) + "\nport = " + quote(parts.group(2));
  }

  private static String path(String key, @Nullable Path path) {
    return path == null ? "" : key + " = " + quote(path.toAbsolutePath().toString()) + "\n";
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
      throw new UsageException(
          bad.problems().getFirst().replaceFirst("^.*?: (mesh: |module\\.)", ""));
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

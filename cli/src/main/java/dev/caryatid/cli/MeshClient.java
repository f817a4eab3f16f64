package dev.caryatid.cli;

import dev.caryatid.p2p.Multiaddr;
import dev.caryatid.p2p.Node;
import dev.caryatid.p2p.PeerException;
import dev.caryatid.p2p.node.Hosts;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.ToIntFunction;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** Joins a mesh for one operation, as a client that enters no routing table. */
final class MeshClient {
  @Option(
      names = "--bootstrap",
      paramLabel = "MULTIADDR",
      description = "A node of the mesh, ending in /p2p/<id>. May be repeated.")
  List<String> bootstrap = new ArrayList<>();

  @Option(names = "--mdns", description = "Finds nodes on the local link, in place of --bootstrap.")
  boolean mdns;

  @Option(
      names = "--data-dir",
      paramLabel = "DIR",
      description = "Keeps an identity here, for a mesh that allows only some.")
  @Nullable Path dataDir;

  /** Returns the operation's exit code. */
  int once(ToIntFunction<Node> operation) {
    return run(false, operation);
  }

  /** Does what {@link #once} does, on a node that peers can dial: on loopback if the mesh is. */
  int listening(ToIntFunction<Node> operation) {
    return run(true, operation);
  }

  private int run(boolean listens, ToIntFunction<Node> operation) {
    if (bootstrap.isEmpty() && !mdns) {
      throw new UsageException("Missing required option: '--bootstrap=MULTIADDR', or '--mdns'");
    }
    try {
      Node.Builder builder = Node.builder().clientOnly();
      if (mdns) {
        builder.mdns();
      }
      if (listens) {
        boolean far =
            mdns || !bootstrap.stream().map(Multiaddr::parse).allMatch(Multiaddr::isLoopback);
        Hosts.defaultAddresses(far).forEach(address -> builder.listen(Multiaddr.parse(address)));
      }
      bootstrap.forEach(address -> builder.bootstrap(Multiaddr.parse(address)));
      try (Node node = (dataDir == null ? builder : builder.dataDir(dataDir)).start()) {
        if (node.peers().isEmpty()) {
          throw new PeerException(
              PeerException.Kind.UNREACHABLE,
              (bootstrap.isEmpty() ? "no node of the local link" : "no bootstrap peer")
                  + " took a connection from "
                  + node.id());
        }
        // A signal must not leave the node's temporary files behind.
        Runtime.getRuntime().addShutdownHook(new Thread(node::close));
        return operation.applyAsInt(node);
      }
    } catch (IllegalArgumentException bad) {
      throw new UsageException(String.valueOf(bad.getMessage()));
    }
  }

  /** Prints a peer's bytes as they are, and a line end. */
  static void print(byte[] data) {
    System.out.writeBytes(data);
    System.out.println();
  }
}

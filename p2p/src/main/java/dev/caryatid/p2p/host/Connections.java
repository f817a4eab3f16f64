package dev.caryatid.p2p.host;

import dev.caryatid.p2p.PeerId;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A node's connections, and their limits. The event loop alone secures and removes them, and owns
 * the count. Any thread may add a new one or read: the maps are concurrent, and their lists
 * immutable.
 */
final class Connections {
  /** Bounds the memory and CPU that peers can take before they have proved who they are. */
  private static final int MAX_HANDSHAKES = 256;

  /** Both sides may dial at once, and a peer that restarts dials before its old one times out. */
  private static final int MAX_PER_PEER = 4;

  /** Two dials that begin so close together have met the same process. */
  private static final long RECENT_NANOS = 250_000_000;

  /** Includes those that are still in their handshake. */
  final Set<Connection> all = ConcurrentHashMap.newKeySet();

  private final Map<PeerId, List<Connection>> secured = new ConcurrentHashMap<>();
  private final Set<PeerId> kept = ConcurrentHashMap.newKeySet();
  private final int limit;
  private int securedCount;

  Connections(int limit) {
    this.limit = limit;
  }

  void keep(PeerId peer) {
    kept.add(peer);
  }

  boolean mayAcceptHandshake() {
    return all.size() - securedCount < MAX_HANDSHAKES;
  }

  /** Adds a connection, and closes the least useful one if there are then too many. */
  void secured(Connection added) {
    List<Connection> ofPeer = Stream.concat(of(added.peer()).stream(), Stream.of(added)).toList();
    secured.put(added.peer(), ofPeer);
    securedCount++;
    if (ofPeer.size() > MAX_PER_PEER) {
      ofPeer.getFirst().close("the peer has newer connections");
    } else if (securedCount > limit) {
      all.stream()
          .filter(c -> c.isSecured() && !c.hasStreams() && !kept.contains(c.peer()))
          .min(Comparator.comparingLong(c -> c.lastUsed))
          .orElse(added)
          .close("this node has " + limit + " connections already");
    }
  }

  /** Returns whether that was its peer's last connection. */
  boolean remove(Connection closed) {
    all.remove(closed);
    if (!closed.isSecured() || !of(closed.peer()).contains(closed)) {
      return false;
    }
    securedCount--;
    List<Connection> rest = of(closed.peer()).stream().filter(c -> !c.equals(closed)).toList();
    if (rest.isEmpty()) {
      secured.remove(closed.peer());
    } else {
      secured.put(closed.peer(), rest);
    }
    return rest.isEmpty();
  }

  List<Connection> of(PeerId peer) {
    return secured.getOrDefault(peer, List.of());
  }

  /**
   * Returns the newest, as an older one may lead to a process that has died. But TCP is faster, so
   * an older one of those is taken if it has shown life since about then.
   */
  @Nullable Connection best(PeerId peer) {
    List<Connection> ofPeer = of(peer);
    if (ofPeer.isEmpty()) {
      return null;
    }
    Connection newest = ofPeer.getLast();
    for (Connection connection : ofPeer.reversed()) {
      if (connection.remote().isTcp() && newest.began - connection.lastHeard < RECENT_NANOS) {
        return connection;
      }
    }
    return newest;
  }

  /** Returns the best connection of each peer, those that are kept first. */
  List<Connection> ofAllPeers() {
    return secured.keySet().stream()
        .sorted(Comparator.comparing(peer -> !kept.contains(peer)))
        .flatMap(peer -> Stream.ofNullable(best(peer)))
        .toList();
  }
}

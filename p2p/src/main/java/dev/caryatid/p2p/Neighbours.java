package dev.caryatid.p2p;

import dev.caryatid.p2p.host.Host;
import dev.caryatid.p2p.host.PeerInfo;
import dev.caryatid.p2p.wire.Pipe;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;

/** The connected peers, and those who watch them change. */
final class Neighbours implements Host.Listener {
  private static final int MAX_BEHIND = 4096;

  private final Set<PeerId> peers = new HashSet<>();
  private final Map<Object, Pipe<PeerEvent>> watchers = new HashMap<>();
  private boolean closed;

  synchronized Set<PeerId> peers() {
    return Set.copyOf(peers);
  }

  synchronized Arrivals<PeerEvent> watch() {
    var key = new Object();
    var pipe = new Pipe<PeerEvent>(MAX_BEHIND, () -> forget(key));
    peers.forEach(peer -> pipe.offer(new PeerEvent.Discovered(peer)));
    if (closed) {
      pipe.end();
    } else {
      watchers.put(key, pipe);
    }
    return pipe;
  }

  private synchronized void forget(Object key) {
    watchers.remove(key);
  }

  @Override
  public synchronized void connected(PeerInfo peer) {
    if (peers.add(peer.id())) {
      tell(new PeerEvent.Discovered(peer.id()));
    }
  }

  @Override
  public synchronized void disconnected(PeerId peer) {
    if (peers.remove(peer)) {
      tell(new PeerEvent.Lost(peer));
    }
  }

  private void tell(PeerEvent event) {
    for (Pipe<PeerEvent> watcher : watchers.values()) {
      if (!watcher.offer(event)) {
        watcher.fail(
            new PeerException(
                PeerException.Kind.OVERLOADED, "fell " + MAX_BEHIND + " peer events behind"));
      }
    }
  }

  synchronized void close() {
    closed = true;
    watchers.values().forEach(Pipe::end);
    watchers.clear();
  }
}

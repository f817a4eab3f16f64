package dev.caryatid.p2p.node;

import dev.caryatid.p2p.Arrivals;
import dev.caryatid.p2p.PeerEvent;
import dev.caryatid.p2p.PeerException;
import dev.caryatid.p2p.PeerId;
import dev.caryatid.p2p.calls.Pipe;
import dev.caryatid.p2p.concurrent.BargingLock;
import dev.caryatid.p2p.host.Host;
import dev.caryatid.p2p.host.PeerInfo;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;

/** The connected peers, and those who watch them change. */
final class Neighbours implements Host.Listener {
  private static final int MAX_BEHIND = 4096;

  private final BargingLock lock = new BargingLock();
  private final Set<PeerId> peers = new HashSet<>();
  private final Map<Object, Pipe<PeerEvent>> watchers = new HashMap<>();
  private boolean closed;

  Set<PeerId> peers() {
    lock.lock();
    try {
      return Set.copyOf(peers);
    } finally {
      lock.unlock();
    }
  }

  Arrivals<PeerEvent> watch() {
    lock.lock();
    try {
      var key = new Object();
      var pipe = new Pipe<PeerEvent>(MAX_BEHIND, () -> forget(key));
      peers.forEach(peer -> pipe.offer(new PeerEvent.Discovered(peer)));
      if (closed) {
        pipe.end();
      } else {
        watchers.put(key, pipe);
      }
      return pipe;
    } finally {
      lock.unlock();
    }
  }

  private void forget(Object key) {
    lock.run(() -> watchers.remove(key));
  }

  @Override
  public void connected(PeerInfo peer) {
    lock.lock();
    try {
      if (peers.add(peer.id())) {
        tell(new PeerEvent.Discovered(peer.id()));
      }
    } finally {
      lock.unlock();
    }
  }

  @Override
  public void disconnected(PeerId peer) {
    lock.lock();
    try {
      if (peers.remove(peer)) {
        tell(new PeerEvent.Lost(peer));
      }
    } finally {
      lock.unlock();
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

  void close() {
    lock.lock();
    try {
      closed = true;
      watchers.values().forEach(Pipe::end);
      watchers.clear();
    } finally {
      lock.unlock();
    }
  }
}

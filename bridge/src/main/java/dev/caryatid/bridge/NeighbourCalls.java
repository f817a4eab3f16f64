package dev.caryatid.bridge;

import dev.caryatid.bridge.proto.Messages;
import dev.caryatid.mesh.Mesh;
import dev.caryatid.p2p.Arrivals;
import dev.caryatid.p2p.PeerEvent;
import dev.caryatid.p2p.PeerId;
import java.time.Duration;
import java.util.HashSet;
import java.util.Set;

/** Tells a client of the connected peers, and then of each change. */
record NeighbourCalls(Mesh mesh) {
  void watch(Replies replies) throws InterruptedException {
    try (Arrivals<PeerEvent> events = mesh.peerEvents()) {
      replies.send(
          Messages.NeighbourEvent.newBuilder().setInit(Values.peers(present(events))).build());
      for (PeerEvent event : events) {
        var message = Messages.NeighbourEvent.newBuilder();
        Messages.Peer peer = Values.peer(event.peer());
        replies.send(
            (event instanceof PeerEvent.Lost ? message.setLost(peer) : message.setDiscovered(peer))
                .build());
      }
    }
  }

  /** Sums up the events that are waiting, so that no change falls between the list and the rest. */
  private static Set<PeerId> present(Arrivals<PeerEvent> events) {
    Set<PeerId> peers = new HashSet<>();
    for (PeerEvent event; (event = events.next(Duration.ZERO).orElse(null)) != null; ) {
      if (event instanceof PeerEvent.Lost) {
        peers.remove(event.peer());
      } else {
        peers.add(event.peer());
      }
    }
    return peers;
  }
}

package dev.caryatid.p2p;

import java.util.List;
import java.util.Set;

/**
 * A peer-to-peer network as one node sees it. Safe to use from any thread. Calls block, and fail
 * with a {@link PeerException}.
 */
public interface Network {
  /** Returns this node's id. */
  PeerId id();

  /** Returns the addresses at which others can dial this node, each ending in its id. */
  List<Multiaddr> addresses();

  /** Returns the peers that are connected now. */
  Set<PeerId> peers();

  /**
   * Returns a discovery for each peer connected now, and then every change. A reader that falls
   * 4,096 events behind is ended with {@link PeerException.Kind#OVERLOADED}.
   */
  Arrivals<PeerEvent> peerEvents();

  /**
   * Connects to the peer at an address, unless it is connected.
   *
   * @throws IllegalArgumentException if the address does not end in a peer id
   */
  void connect(Multiaddr address);

  /** Connects to a peer, looking its address up in the DHT if need be. */
  void connect(PeerId peer);

  /** Returns direct request-response, in bytes. */
  Requests<byte[], byte[]> requests();

  /** Returns the distributed hash table, in bytes. */
  Dht<byte[]> dht();

  /** Returns publish-subscribe among peers, in bytes. */
  default PubSub<byte[]> pubSub() {
    throw new UnsupportedOperationException("this Network has no pub-sub");
  }

  /** Returns file transfer. */
  default FileTransfer files() {
    throw new UnsupportedOperationException("this Network has no file transfer");
  }
}

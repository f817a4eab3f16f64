package dev.caryatid.mesh.service;

import dev.caryatid.mesh.Mesh;
import dev.caryatid.p2p.Arrivals;
import dev.caryatid.p2p.Dht;
import dev.caryatid.p2p.FileTransfer;
import dev.caryatid.p2p.Multiaddr;
import dev.caryatid.p2p.Node;
import dev.caryatid.p2p.PeerEvent;
import dev.caryatid.p2p.PeerId;
import dev.caryatid.p2p.PubSub;
import dev.caryatid.p2p.Requests;
import dev.caryatid.process.spi.Reporter;
import java.util.List;
import java.util.Set;

/**
 * A node behind the {@link Mesh} interface, which leaves closing it to the process.
 *
 * @param isOpenToStrangers whether it reaches beyond loopback without {@code allow}
 * @param expectsPeers whether it has others to join through, so that being alone is a fault
 */
public record SharedNode(Node node, boolean isOpenToStrangers, boolean expectsPeers)
    implements Mesh, Reporter, AutoCloseable {
  @Override
  public Status status() {
    List<String> peers = peers().stream().map(PeerId::toString).sorted().toList();
    return new Status(!expectsPeers || !peers.isEmpty(), 0, peers);
  }

  @Override
  public PeerId id() {
    return node.id();
  }

  @Override
  public List<Multiaddr> addresses() {
    return node.addresses();
  }

  @Override
  public Set<PeerId> peers() {
    return node.peers();
  }

  @Override
  public Arrivals<PeerEvent> peerEvents() {
    return node.peerEvents();
  }

  @Override
  public void connect(Multiaddr address) {
    node.connect(address);
  }

  @Override
  public void connect(PeerId peer) {
    node.connect(peer);
  }

  @Override
  public Requests<byte[], byte[]> requests() {
    return node.requests();
  }

  @Override
  public Dht<byte[]> dht() {
    return node.dht();
  }

  @Override
  public PubSub<byte[]> pubSub() {
    return node.pubSub();
  }

  @Override
  public FileTransfer files() {
    return node.files();
  }

  @Override
  public void close() {
    node.close();
  }
}

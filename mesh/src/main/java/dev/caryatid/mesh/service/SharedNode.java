package dev.caryatid.mesh.service;

import dev.caryatid.mesh.Mesh;
import dev.caryatid.p2p.Arrivals;
import dev.caryatid.p2p.Dht;
import dev.caryatid.p2p.Multiaddr;
import dev.caryatid.p2p.Node;
import dev.caryatid.p2p.PeerEvent;
import dev.caryatid.p2p.PeerId;
import dev.caryatid.p2p.Requests;
import java.util.List;
import java.util.Set;

/** A node behind the {@link Mesh} interface, which leaves closing it to the process. */
record SharedNode(Node node) implements Mesh, AutoCloseable {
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
  public void close() {
    node.close();
  }
}

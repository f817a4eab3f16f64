package dev.caryatid.p2p.kademlia;

import dev.caryatid.p2p.PeerId;

/** A peer and its place. */
record Contact(PeerId id, Point point) {
  static Contact of(PeerId id) {
    return new Contact(id, Point.of(id.toBytes()));
  }
}

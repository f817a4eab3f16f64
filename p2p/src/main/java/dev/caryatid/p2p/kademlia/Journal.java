package dev.caryatid.p2p.kademlia;

import com.google.protobuf.ByteString;
import dev.caryatid.p2p.PeerId;

/** Hears of the changes that should outlive a restart. */
interface Journal {
  /** For a node without a data directory. */
  Journal NONE = new Journal() {};

  default void stored(Entry entry, PeerId sender) {}

  default void expired(ByteString key) {}

  default void providing(ByteString key, boolean provides) {}
}

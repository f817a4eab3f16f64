package dev.caryatid.bridge;

import com.google.protobuf.ByteString;
import dev.caryatid.bridge.proto.Messages;
import dev.caryatid.p2p.PeerId;
import java.util.Collection;
import java.util.Optional;

/** Makes the small messages that many replies contain. */
final class Values {
  private Values() {}

  static Messages.Peer peer(PeerId id) {
    return Messages.Peer.newBuilder().setPeerId(id.toString()).build();
  }

  static Messages.Peers peers(Collection<PeerId> ids) {
    return Messages.Peers.newBuilder().addAllPeers(ids.stream().map(Values::peer).toList()).build();
  }

  static Messages.Data data(byte[] bytes) {
    return Messages.Data.newBuilder().setData(ByteString.copyFrom(bytes)).build();
  }

  static Messages.OptionalData optional(Optional<byte[]> bytes) {
    var optional = Messages.OptionalData.newBuilder();
    bytes.map(Values::data).ifPresent(optional::setData);
    return optional.build();
  }
}

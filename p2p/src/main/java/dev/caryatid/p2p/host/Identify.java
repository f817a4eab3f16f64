package dev.caryatid.p2p.host;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.caryatid.p2p.Multiaddr;
import dev.caryatid.p2p.PeerException;
import dev.caryatid.p2p.PeerException.Kind;
import dev.caryatid.p2p.transport.Sockets;
import dev.caryatid.p2p.wire.Protobuf;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/** The message of libp2p's identify protocol. */
final class Identify {
  static final String PROTOCOL = "/ipfs/id/1.0.0";
  static final String PUSH = "/ipfs/id/push/1.0.0";

  /** Rust reads 4,096 bytes at most, which our few addresses keep within; Go sends up to this. */
  static final int MAX_BYTES = 8192;

  private static final int PUBLIC_KEY = 1;
  private static final int LISTEN_ADDRESS = 2;
  private static final int PROTOCOL_NAME = 3;
  private static final int OBSERVED_ADDRESS = 4;
  private static final int PROTOCOL_VERSION = 5;
  private static final int AGENT = 6;

  private Identify() {}

  static byte[] encode(
      byte[] publicKey,
      List<Multiaddr> addresses,
      Collection<String> protocols,
      Multiaddr observed) {
    var out = new ByteArrayOutputStream();
    out.writeBytes(Protobuf.field(PUBLIC_KEY, publicKey));
    addresses.stream()
        .limit(AddressBook.MAX_ADDRESSES)
        .forEach(address -> out.writeBytes(Protobuf.field(LISTEN_ADDRESS, address.toBytes())));
    protocols.forEach(name -> out.writeBytes(Protobuf.field(PROTOCOL_NAME, name.getBytes(UTF_8))));
    out.writeBytes(Protobuf.field(OBSERVED_ADDRESS, observed.toBytes()));
    out.writeBytes(Protobuf.field(PROTOCOL_VERSION, "ipfs/0.1.0".getBytes(UTF_8)));
    out.writeBytes(Protobuf.field(AGENT, "caryatid-java".getBytes(UTF_8)));
    return out.toByteArray();
  }

  /**
   * Reads a message. A push may leave out what has not changed, which then stays as {@code before}.
   */
  static PeerInfo decode(PeerInfo before, byte[] message, Multiaddr seenAt) {
    List<byte[]> addresses = new ArrayList<>();
    Set<String> protocols = new HashSet<>();
    try {
      Protobuf.forEachField(
          message,
          (number, value) -> {
            if (number == PROTOCOL_NAME) {
              protocols.add(new String(value, UTF_8));
            } else if (number == LISTEN_ADDRESS) {
              addresses.add(value);
            }
          });
    } catch (IOException e) {
      throw new PeerException(Kind.MALFORMED, "the identify message is malformed", e);
    }
    return new PeerInfo(
        before.id(),
        addresses.isEmpty() ? before.addresses() : usableFrom(seenAt, readable(addresses)),
        protocols.isEmpty() ? before.protocols() : Set.copyOf(protocols));
  }

  /** Skips the addresses of other transports. */
  static List<Multiaddr> readable(List<byte[]> encoded) {
    List<Multiaddr> addresses = new ArrayList<>();
    for (byte[] bytes : encoded) {
      try {
        addresses.add(Multiaddr.fromBytes(bytes));
      } catch (IllegalArgumentException otherTransport) {
        Host.log.trace("skipped an address", otherTransport);
      }
    }
    return addresses;
  }

  /** A peer on another machine has no loopback address that we could use, and its own zones. */
  static List<Multiaddr> usableFrom(Multiaddr seenAt, List<Multiaddr> told) {
    return AddressBook.usable(
        told.stream()
            .filter(address -> !address.isLoopback() || Sockets.isThisMachine(seenAt))
            .map(address -> Sockets.onLinkOf(seenAt, address))
            .toList());
  }
}

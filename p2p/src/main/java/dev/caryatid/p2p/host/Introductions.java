package dev.caryatid.p2p.host;

import static java.util.Objects.requireNonNull;

import dev.caryatid.p2p.PeerException;
import dev.caryatid.p2p.PeerException.Kind;
import dev.caryatid.p2p.calls.Waits;
import dev.caryatid.p2p.transport.Transport;
import java.time.Duration;
import java.util.List;
import java.util.Set;

/** The identify protocol, by which a host and its peers tell each other where they listen. */
final class Introductions {
  /** A peer that takes longer than this to identify itself is as good as silent. */
  private static final Duration PATIENCE = Duration.ofSeconds(Transport.IDLE_SECONDS);

  private final Host host;
  private final byte[] publicKey;

  Introductions(Host host, byte[] publicKey) {
    this.host = host;
    this.publicKey = publicKey;
    host.protocols.add(Identify.PROTOCOL, Host.SMALL_PROTOCOL_STREAMS, this::tell);
    host.protocols.add(Identify.PUSH, Host.SMALL_PROTOCOL_STREAMS, this::hearPush);
  }

  private void tell(Connection connection, PeerStream stream) {
    stream.writeLastFrame(
        Identify.encode(publicKey, host.addresses(), host.protocols.names(), connection.remote()));
  }

  /** Asks a new connection's peer who it is. One that does not speak identify is announced too. */
  void ask(Connection connection) {
    PeerInfo info = new PeerInfo(connection.peer(), List.of(), Set.of());
    try (PeerStream stream = open(connection, Identify.PROTOCOL)) {
      info = read(info, stream, connection);
    } catch (PeerException e) {
      Host.log.debug("{} did not identify itself: {}", connection.peer(), e.getMessage());
      if (e.kind() == Kind.TIMEOUT) {
        connection.close("it did not identify itself in time");
      }
    }
    host.announce(connection, info);
  }

  /** Tells a peer of a change. */
  void push(Connection connection) {
    try (PeerStream stream = open(connection, Identify.PUSH)) {
      tell(connection, stream);
      stream.awaitAcceptance();
    } catch (PeerException e) {
      Host.log.debug("could not tell {} of a change: {}", connection.peer(), e.getMessage());
    }
  }

  private PeerStream open(Connection connection, String protocol) {
    return host.protocols.open(connection, protocol, Waits.deadline(PATIENCE));
  }

  /** A push is newer than the first answer, so it waits to be laid over that. */
  private void hearPush(Connection connection, PeerStream stream) {
    Waits.get(connection.ready, Waits.deadline(PATIENCE), connection::lost);
    host.announce(connection, read(requireNonNull(connection.info), stream, connection));
  }

  private static PeerInfo read(PeerInfo before, PeerStream stream, Connection connection) {
    byte[] message = stream.readFrame(Identify.MAX_BYTES);
    return message == null ? before : Identify.decode(before, message, connection.remote());
  }
}

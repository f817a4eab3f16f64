package dev.caryatid.p2p.host;

import static java.util.concurrent.TimeUnit.SECONDS;

import dev.caryatid.p2p.Multiaddr;
import dev.caryatid.p2p.PeerException;
import dev.caryatid.p2p.PeerException.Kind;
import dev.caryatid.p2p.PeerId;
import dev.caryatid.p2p.concurrent.BargingLock;
import dev.caryatid.p2p.concurrent.SafeLog;
import dev.caryatid.p2p.identity.Identity;
import dev.caryatid.p2p.identity.PeerCertificate;
import dev.caryatid.p2p.wire.Waits;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * A libp2p host: authenticated connections, and streams on them by protocol. Calls block, are meant
 * for virtual threads, and fail with a {@link PeerException}.
 *
 * <p>One event loop, a platform thread, does all I/O, changes the connections, calls the listeners
 * and sends the keep-alives. It never waits for a virtual thread, so connections stay open while
 * every carrier is busy. Only the loop touches {@code announced}; the other fields are concurrent
 * collections or volatile. A host is open until {@code closed} is set, which is for good.
 */
public final class Host implements AutoCloseable {
  /** Hears of peers, in order and on the event loop, so it must not block. */
  public interface Listener {
    /** A peer has said who it is: for each new connection, and whenever it has news. */
    void connected(PeerInfo peer);

    /** The last connection to a peer that {@link #connected} told of has closed. */
    void disconnected(PeerId peer);
  }

  /** How many connections a node keeps unless told otherwise. */
  public static final int MAX_CONNECTIONS = 512;

  static final SafeLog log = new SafeLog("caryatid.p2p");

  /** A peer that takes longer than this to identify itself is as good as silent. */
  private static final Duration IDLE = Duration.ofSeconds(Transport.IDLE_SECONDS);

  /** Ping and identify need one stream at a time; the rest allow for those that are closing. */
  private static final int SMALL_PROTOCOL_STREAMS = 4;

  final Tls tls;
  final Transport transport;
  final Protocols protocols = new Protocols();

  private final PeerId id;
  private final Predicate<PeerId> allowed;
  private final Connections connections;
  private final Dialer dialer = new Dialer(this);
  private final AddressBook addressBook = new AddressBook();
  private final List<Multiaddr> addresses = new CopyOnWriteArrayList<>();
  private final List<Listener> listeners = new CopyOnWriteArrayList<>();
  private final Set<PeerId> announced = new HashSet<>();
  private final BargingLock stopping = new BargingLock();
  private volatile boolean closed;

  /** Creates a host that listens nowhere yet. */
  public Host(Identity identity, Predicate<PeerId> allowed) {
    this(identity, PeerCertificate.of(identity), allowed, MAX_CONNECTIONS);
  }

  Host(Identity identity, PeerCertificate shown, Predicate<PeerId> allowed, int maxConnections) {
    this.id = identity.peerId();
    this.allowed = allowed;
    this.connections = new Connections(maxConnections);
    this.tls = new Tls(allowed);
    this.transport = new Transport(tls, shown);
    byte[] key = identity.publicKey();
    handle(Ping.PROTOCOL, SMALL_PROTOCOL_STREAMS, Ping::echo);
    handle(
        Identify.PROTOCOL,
        SMALL_PROTOCOL_STREAMS,
        stream -> stream.writeLastFrame(Identify.encode(key, addresses, protocols.names())));
    handle(Identify.PUSH, SMALL_PROTOCOL_STREAMS, this::hearPush);
    var unused =
        transport.loop.scheduleWithFixedDelay(
            () -> log.survive("the node's timer", this::tick), 1, 1, SECONDS);
  }

  /** Returns this node's id. */
  public PeerId id() {
    return id;
  }

  /** Returns where it can be dialled, without its id. */
  public List<Multiaddr> addresses() {
    return List.copyOf(addresses);
  }

  /** Tells others these addresses in place of those that it listens on. */
  public void announce(List<Multiaddr> others) {
    addresses.clear();
    others.forEach(address -> addresses.add(address.withoutPeerId()));
  }

  /** Returns where other peers can be dialled. */
  public AddressBook addressBook() {
    return addressBook;
  }

  /** Adds a listener for the host's life. */
  public void addListener(Listener listener) {
    listeners.add(listener);
  }

  /** Listens on one more address. */
  public void listen(Multiaddr address) {
    try {
      InetSocketAddress asked = Sockets.resolve(address).getFirst();
      int port = transport.listen(asked, this::accept).getPort();
      addresses.addAll(Sockets.advertised(asked.getAddress(), port));
    } catch (IOException e) {
      throw new PeerException(Kind.SETUP, "cannot listen on " + address + ": " + e.getMessage(), e);
    }
  }

  /** Speaks a protocol. The handler has a virtual thread, and its stream is closed after it. */
  public void handle(String protocol, int maxPerConnection, Consumer<PeerStream> handler) {
    protocols.add(protocol, maxPerConnection, handler);
  }

  /** Returns whether a protocol has a handler. */
  public boolean speaks(String protocol) {
    return protocols.names().contains(protocol);
  }

  /** Exempts a peer's connections from being closed to make room. */
  public void keep(PeerId peer) {
    connections.keep(peer);
  }

  /** Returns whether a peer has a connection. */
  public boolean isConnected(PeerId peer) {
    return connections.best(peer) != null;
  }

  /** Dials a peer's known addresses, unless it is connected. */
  public void connect(PeerId peer, Duration timeout) {
    connect(peer, null, timeout);
  }

  /** Dials one address, or else the known ones, and returns once the peer has identified itself. */
  public void connect(PeerId peer, @Nullable Multiaddr address, Duration timeout) {
    long deadline = Waits.deadline(timeout);
    Waits.get(
        connection(peer, address, deadline).ready,
        deadline,
        () -> Dialer.unreachable(peer, "no answer in time"));
  }

  /** Closes a peer's connections. */
  public void disconnect(PeerId peer, String reason) {
    connections.of(peer).forEach(connection -> connection.close(reason));
  }

  /** Opens a stream, connecting if need be. The timeout is the stream's deadline too. */
  public PeerStream open(PeerId peer, String protocol, Duration timeout) {
    long deadline = Waits.deadline(timeout);
    Connection connection = connection(peer, null, deadline);
    connection.lastUsed = System.nanoTime();
    return protocols.open(connection, protocol, deadline);
  }

  /** Returns whether a peer answers a ping, connecting if need be. */
  public boolean ping(PeerId peer, Duration timeout) {
    long deadline = Waits.deadline(timeout);
    try {
      return Ping.isAnswered(connection(peer, null, deadline), deadline);
    } catch (PeerException unreachable) {
      return false;
    }
  }

  private Connection connection(PeerId peer, @Nullable Multiaddr address, long deadline) {
    if (closed) {
      throw closedFailure();
    }
    Connection open = connections.best(peer);
    if (open != null) {
      return open;
    }
    if (!admits(peer)) {
      throw Dialer.unreachable(peer, peer.equals(id) ? "it is this node" : "it is not in allow");
    }
    return dialer.dial(
        peer, address == null ? addressBook.get(peer) : List.of(address.withoutPeerId()), deadline);
  }

  boolean admits(PeerId peer) {
    return !peer.equals(id) && allowed.test(peer);
  }

  Connection begin(@Nullable PeerId dialled) {
    var connection = new Connection(this, dialled);
    connections.all.add(connection);
    return connection;
  }

  private Connection accept() {
    boolean room = connections.mayAcceptHandshake() && !closed;
    Connection connection = begin(null);
    if (!room) {
      connection.close("too many handshakes are under way");
    }
    return connection;
  }

  void secured(Connection connection) {
    connections.secured(connection);
    Thread.startVirtualThread(() -> identify(connection));
  }

  private void identify(Connection connection) {
    PeerInfo info = new PeerInfo(connection.peer(), List.of(), Set.of());
    try (PeerStream stream = protocols.open(connection, Identify.PROTOCOL, Waits.deadline(IDLE))) {
      info = readInfo(stream, connection);
    } catch (PeerException e) {
      log.debug("{} did not identify itself: {}", connection.peer(), e.getMessage());
      if (e.kind() == Kind.TIMEOUT) {
        connection.close("it did not identify itself in time");
      }
    }
    announce(connection, info);
  }

  /** A push may leave out what has not changed, and is then of no use to us. */
  private void hearPush(PeerStream stream) {
    Connection connection = connections.best(stream.peer());
    PeerInfo info = connection == null ? null : readInfo(stream, connection);
    if (connection != null && info != null && !info.protocols().isEmpty()) {
      announce(connection, info);
    }
  }

  private static PeerInfo readInfo(PeerStream stream, Connection connection) {
    byte[] message = stream.readFrame(Identify.MAX_BYTES);
    return Identify.decode(
        stream.peer(), message == null ? new byte[0] : message, connection.isLoopback());
  }

  private void announce(Connection connection, PeerInfo info) {
    transport.execute(
        () -> {
          if (connection.isOpen()) {
            addressBook.identified(info);
            announced.add(info.id());
            tell(listener -> listener.connected(info));
            connection.ready.complete(connection);
          }
        });
  }

  void closed(Connection connection) {
    if (connections.remove(connection) && announced.remove(connection.peer())) {
      tell(listener -> listener.disconnected(connection.peer()));
    }
  }

  private void tell(Consumer<Listener> news) {
    for (Listener listener : listeners) {
      log.survive("a listener for peers", () -> news.accept(listener));
    }
  }

  private void tick() {
    long now = System.nanoTime();
    for (Connection connection : connections.all) {
      log.survive("a connection's timer", () -> connection.tick(now));
    }
  }

  /** Returns whether the host has begun to stop. */
  public boolean isClosed() {
    return closed;
  }

  static PeerException closedFailure() {
    return new PeerException(Kind.CLOSED, "the node is closed");
  }

  /** Says goodbye to every peer, and stops. */
  @Override
  public void close() {
    stopping.run(() -> stop(true));
  }

  /** Stops as a killed process would, telling nobody. */
  public void kill() {
    stopping.run(() -> stop(false));
  }

  private void stop(boolean sayGoodbye) {
    if (closed) {
      return;
    }
    closed = true;
    if (!sayGoodbye) {
      transport.closeSockets();
    }
    connections.all.forEach(connection -> connection.close("the node is closed"));
    // Twice, as closing a connection takes a second task.
    for (int pass = 0; pass < 2; pass++) {
      transport.loop.submit(() -> {}).awaitUninterruptibly(1, SECONDS);
    }
    transport.closeSockets();
    transport.stop();
  }
}

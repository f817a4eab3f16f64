package dev.caryatid.p2p.host;

import static java.util.concurrent.TimeUnit.SECONDS;

import dev.caryatid.p2p.Multiaddr;
import dev.caryatid.p2p.PeerException;
import dev.caryatid.p2p.PeerException.Kind;
import dev.caryatid.p2p.PeerId;
import dev.caryatid.p2p.calls.Waits;
import dev.caryatid.p2p.concurrent.BargingLock;
import dev.caryatid.p2p.concurrent.SafeLog;
import dev.caryatid.p2p.identity.Identity;
import dev.caryatid.p2p.identity.PeerCertificate;
import dev.caryatid.p2p.transport.Listening;
import dev.caryatid.p2p.transport.Transport;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.stream.Stream;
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

  /** How often the machine's addresses are looked at, for a node that listens on a wildcard. */
  private static final Duration ADDRESS_CHECK = Duration.ofSeconds(1);

  /** Time for a TLS handshake between two cold JVMs. Where TCP is blocked, it is all spent. */
  private static final Duration TCP_PATIENCE = Duration.ofSeconds(2);

  /** Ping and identify need one stream at a time; the rest allow for those that are closing. */
  static final int SMALL_PROTOCOL_STREAMS = 4;

  final Transport transport;
  final Protocols protocols = new Protocols();

  private final PeerId id;
  private final Predicate<PeerId> allowed;
  final Connections connections;
  private final Listening listening;
  private final Introductions introductions;
  private final DialBack dialBack;
  private final Dialer dialer = new Dialer(this);
  private final AddressBook addressBook = new AddressBook();
  private final AtomicBoolean followsAddresses = new AtomicBoolean();
  private final List<Listener> listeners = new CopyOnWriteArrayList<>();
  private final Set<PeerId> announced = new HashSet<>();
  private final BargingLock stopping = new BargingLock();
  private volatile @Nullable List<Multiaddr> announcedAddresses;
  private volatile boolean closed;

  /** Creates a host that listens nowhere yet. */
  public Host(Identity identity, Predicate<PeerId> allowed) {
    this(identity, PeerCertificate.of(identity), allowed, MAX_CONNECTIONS);
  }

  Host(Identity identity, PeerCertificate shown, Predicate<PeerId> allowed, int maxConnections) {
    this.id = identity.peerId();
    this.allowed = allowed;
    this.connections = new Connections(maxConnections);
    this.transport = new Transport(shown, allowed);
    this.listening = new Listening(transport, this::accept);
    this.introductions = new Introductions(this, identity.publicKey());
    this.dialBack = new DialBack(this);
    handle(Ping.PROTOCOL, SMALL_PROTOCOL_STREAMS, Ping::echo);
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
    return Objects.requireNonNullElse(announcedAddresses, listening.addresses());
  }

  /** Tells others these addresses in place of those that it listens on. */
  public void announce(List<Multiaddr> others) {
    announcedAddresses = others.stream().map(Multiaddr::withoutPeerId).toList();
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
    if (listening.add(address) && !followsAddresses.getAndSet(true)) {
      Thread.ofVirtual().name("caryatid addresses").start(this::followAddresses);
    }
  }

  private void followAddresses() {
    while (!closed) {
      log.survive("following the machine's addresses", this::tellOfNewAddresses);
      LockSupport.parkNanos(ADDRESS_CHECK.toNanos());
    }
  }

  private void tellOfNewAddresses() {
    if (listening.refresh() && announcedAddresses == null && !closed) {
      log.info("the machine's addresses have changed; the node is now at {}", addresses());
      for (Connection connection : connections.all) {
        if (connection.isSecured()) {
          Thread.startVirtualThread(() -> introductions.push(connection));
        }
      }
    }
  }

  boolean offersTcp() {
    return listening.addresses().stream().anyMatch(Multiaddr::isTcp);
  }

  /** Returns what a connected peer has said of itself. */
  public Optional<PeerInfo> infoOf(PeerId peer) {
    return connections.of(peer).reversed().stream()
        .flatMap(connection -> Stream.ofNullable(connection.info))
        .findFirst();
  }

  /** Returns what each connected peer has said of itself. */
  public List<PeerInfo> peers() {
    return connections.ofAllPeers().stream().flatMap(best -> infoOf(best.peer()).stream()).toList();
  }

  /**
   * Adds a TCP connection beside a peer's QUIC one if both offer it, so that new streams use it.
   */
  public void preferTcp(PeerId peer) {
    Connection best = connections.best(peer);
    if (best == null || best.remote().isTcp() || !offersTcp() || best.triedTcp.getAndSet(true)) {
      return;
    }
    try {
      long deadline = Waits.deadline(TCP_PATIENCE);
      Waits.get(best.ready, deadline, best::lost);
      dialer.dial(peer, addressBook.get(peer).stream().filter(Multiaddr::isTcp).toList(), deadline);
    } catch (PeerException e) {
      log.debug("{} stays on QUIC: {}", peer, e.getMessage());
    }
  }

  /**
   * Connects to a peer, which is asked to dial back if it cannot be dialled.
   *
   * @param protocol what the peer must speak to be of use
   * @return the likely cause, if the peer is alive and yet neither side can dial the other
   * @throws PeerException if it cannot be dialled, and no common peer knows it to be alive
   */
  public Optional<String> reach(PeerId peer, String protocol, Duration timeout) {
    return isConnected(peer) ? Optional.empty() : dialBack.reach(peer, protocol, timeout);
  }

  /** Speaks a protocol. The handler has a virtual thread, and its stream is closed after it. */
  public void handle(String protocol, int maxPerConnection, Consumer<PeerStream> handler) {
    protocols.add(protocol, maxPerConnection, (connection, stream) -> handler.accept(stream));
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

  /** Returns whether a peer may be connected to. */
  public boolean admits(PeerId peer) {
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
    Thread.startVirtualThread(() -> introductions.ask(connection));
  }

  void announce(Connection connection, PeerInfo info) {
    transport.execute(
        () -> {
          if (connection.isOpen()) {
            connection.info = info;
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

package dev.caryatid.p2p;

import dev.caryatid.p2p.PeerException.Kind;
import dev.caryatid.p2p.concurrent.BargingLock;
import dev.caryatid.p2p.host.Host;
import dev.caryatid.p2p.host.Hosts;
import dev.caryatid.p2p.identity.DataDir;
import dev.caryatid.p2p.identity.Identity;
import dev.caryatid.p2p.kademlia.DhtService;
import dev.caryatid.p2p.requests.RequestService;
import dev.caryatid.p2p.wire.Waits;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Deque;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * A running libp2p node. It contacts only addresses that it was given or that a peer told it of.
 *
 * {@snippet :
 * try (Node node = Node.builder().bootstrap(Multiaddr.parse(address)).start()) {
 *   node.dht().provide("capabilities", "camera");
 * }
 * }
 */
public final class Node implements Network, AutoCloseable {
  private static final Duration CONNECT_TIMEOUT = Duration.ofSeconds(30);

  static {
    Hosts.accessBy(node -> node.host);
  }

  private final Host host;
  private final DhtService dht;
  private final RequestService requests;
  private final Neighbours neighbours = new Neighbours();

  /** How to undo each step of the start, the last first. */
  private final Deque<Runnable> closers;

  /** Makes a second close wait for the first. */
  private final BargingLock closing = new BargingLock();

  private Node(Builder builder, Deque<Runnable> closers) throws InterruptedException {
    this.closers = closers;
    Identity identity;
    if (builder.dataDir == null) {
      identity = Identity.generate();
    } else {
      DataDir folder = DataDir.open(builder.dataDir);
      closers.push(folder::close);
      identity = folder.identity();
    }
    closers.push(neighbours::close);
    Set<PeerId> allow = builder.allow;
    host = new Host(identity, peer -> allow == null || allow.contains(peer));
    closers.push(host::close);
    host.addListener(neighbours);
    dht = new DhtService(host, builder.dataDir, !builder.clientOnly);
    closers.push(dht::close);
    requests = new RequestService(host, this::connect);
    closers.push(requests::close);
    builder.listenAddresses().forEach(host::listen);
    if (!builder.announce.isEmpty()) {
      host.announce(builder.announce);
    }
    var bootstrapper = new Bootstrapper(host, dht::join);
    closers.push(bootstrapper::close);
    // All nodes of a mesh may share one list, so a node may find itself on it.
    bootstrapper.start(
        builder.bootstrap.stream().filter(a -> !a.peerId().orElseThrow().equals(id())).toList());
    dht.join();
  }

  /** Returns a builder of a node with a new identity, on a free port of 127.0.0.1. */
  public static Builder builder() {
    return new Builder();
  }

  @Override
  public PeerId id() {
    return host.id();
  }

  @Override
  public List<Multiaddr> addresses() {
    return host.addresses().stream().map(address -> address.with(id())).toList();
  }

  @Override
  public Set<PeerId> peers() {
    return neighbours.peers();
  }

  @Override
  public Arrivals<PeerEvent> peerEvents() {
    return neighbours.watch();
  }

  @Override
  public void connect(Multiaddr address) {
    host.connect(peerOf(address), address, CONNECT_TIMEOUT);
  }

  @Override
  public void connect(PeerId peer) {
    connect(peer, CONNECT_TIMEOUT);
  }

  /** Known addresses may be stale, so the DHT is asked if they fail too. */
  private void connect(PeerId peer, Duration timeout) {
    long deadline = Waits.deadline(timeout);
    List<Multiaddr> tried = host.addressBook().get(peer);
    try {
      host.connect(peer, timeout);
    } catch (PeerException failure) {
      if (failure.kind() != Kind.UNREACHABLE || peer.equals(id())) {
        throw failure;
      }
      dht.findPeer(peer, Waits.until(deadline));
      if (!host.isConnected(peer) && tried.containsAll(host.addressBook().get(peer))) {
        throw failure;
      }
      host.connect(peer, Waits.until(deadline));
    }
  }

  @Override
  public Requests<byte[], byte[]> requests() {
    return requests.requests();
  }

  @Override
  public Dht<byte[]> dht() {
    return dht.dht();
  }

  /** Disconnects and frees the ports and the data directory. Calls in progress fail. */
  @Override
  public void close() {
    closing.run(() -> closeAll(closers));
  }

  /** Returns whether the DHT has no copying of records under way. */
  boolean isSettled() {
    return dht.isIdle();
  }

  /** Vanishes without a goodbye, as a killed process does. */
  void kill() {
    host.kill();
    close();
  }

  private static void closeAll(Deque<Runnable> closers) {
    Runnable next = closers.poll();
    if (next != null) {
      try {
        next.run();
      } finally {
        closeAll(closers);
      }
    }
  }

  private static PeerId peerOf(Multiaddr address) {
    return address
        .peerId()
        .orElseThrow(() -> new IllegalArgumentException(address + " must end in /p2p/<peer id>"));
  }

  /** Collects a node's settings. Not safe for several threads. */
  public static final class Builder {
    private final List<Multiaddr> listen = new ArrayList<>();
    private final List<Multiaddr> announce = new ArrayList<>();
    private final List<Multiaddr> bootstrap = new ArrayList<>();
    private @Nullable Path dataDir;
    private @Nullable Set<PeerId> allow;
    private boolean clientOnly;

    private Builder() {}

    /** Adds addresses to listen on. Port 0 takes a free one. */
    public Builder listen(Multiaddr... addresses) {
      listen.addAll(List.of(addresses));
      return this;
    }

    /** Adds addresses to tell others in place of those it listens on, as for a forwarded port. */
    public Builder announce(Multiaddr... addresses) {
      announce.addAll(List.of(addresses));
      return this;
    }

    /**
     * Adds peers to join through. Each is dialled again whenever it is not connected.
     *
     * @throws IllegalArgumentException if an address does not end in a peer id
     */
    public Builder bootstrap(Multiaddr... addresses) {
      for (Multiaddr address : addresses) {
        bootstrap.add(address.with(peerOf(address)));
      }
      return this;
    }

    /** Keeps the identity, the DHT's records and the known peers in a folder of this node's own. */
    public Builder dataDir(Path folder) {
      dataDir = folder;
      return this;
    }

    /** Connects with these peers alone, whoever dials. Without it, with anyone. */
    public Builder allow(Collection<PeerId> peers) {
      allow = Set.copyOf(peers);
      return this;
    }

    /**
     * Uses the DHT without being part of it, and listens only if told where. A short-lived node
     * should, so that it leaves no dead entry in routing tables.
     */
    public Builder clientOnly() {
      clientOnly = true;
      return this;
    }

    /**
     * Starts the node, and returns once it has tried each bootstrap peer and joined the DHT. A
     * bootstrap peer that does not answer is logged, and is no failure.
     *
     * @throws PeerException if a port is taken or the data directory cannot be used
     */
    public Node start() {
      Deque<Runnable> closers = new ArrayDeque<>();
      try {
        return new Node(this, closers);
      } catch (InterruptedException e) {
        closeAll(closers);
        throw Waits.interrupted(e);
      } catch (RuntimeException e) {
        closeAll(closers);
        throw e;
      }
    }

    private List<Multiaddr> listenAddresses() {
      return listen.isEmpty() && !clientOnly
          ? List.of(Multiaddr.parse("/ip4/127.0.0.1/udp/0/quic-v1"))
          : listen;
    }
  }
}

package dev.caryatid.p2p.node;

import dev.caryatid.p2p.Arrivals;
import dev.caryatid.p2p.Dht;
import dev.caryatid.p2p.FileTransfer;
import dev.caryatid.p2p.Multiaddr;
import dev.caryatid.p2p.Network;
import dev.caryatid.p2p.PeerEvent;
import dev.caryatid.p2p.PeerException;
import dev.caryatid.p2p.PeerException.Kind;
import dev.caryatid.p2p.PeerId;
import dev.caryatid.p2p.PubSub;
import dev.caryatid.p2p.Requests;
import dev.caryatid.p2p.calls.Waits;
import dev.caryatid.p2p.concurrent.BargingLock;
import dev.caryatid.p2p.files.FileService;
import dev.caryatid.p2p.gossip.GossipService;
import dev.caryatid.p2p.host.Host;
import dev.caryatid.p2p.identity.DataDir;
import dev.caryatid.p2p.identity.Identity;
import dev.caryatid.p2p.kademlia.DhtService;
import dev.caryatid.p2p.mdns.Mdns;
import dev.caryatid.p2p.requests.RequestService;
import dev.caryatid.p2p.spi.Engine;
import java.time.Duration;
import java.util.Deque;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The parts of a running node. */
final class Assembly implements Network, Engine.Running {
  private static final Duration CONNECT_TIMEOUT = Duration.ofSeconds(30);

  /** Every libp2p node speaks it, so any peer may be asked to dial back for it. */
  private static final String ANY_PROTOCOL = "/ipfs/id/1.0.0";

  private final Host host;
  private final DhtService dht;
  private final RequestService requests;
  private final GossipService gossip;
  private final FileService files;
  private final Neighbours neighbours = new Neighbours();

  /** How to undo each step of the start, the last first. */
  private final Deque<Runnable> closers;

  /** Makes a second close wait for the first. */
  private final BargingLock closing = new BargingLock();

  Assembly(Engine.Settings settings, Deque<Runnable> closers) throws InterruptedException {
    this.closers = closers;
    Identity identity;
    if (settings.dataDir() == null) {
      identity = Identity.generate();
    } else {
      DataDir folder = DataDir.open(settings.dataDir());
      closers.push(folder::close);
      identity = folder.identity();
    }
    closers.push(neighbours::close);
    host = new Host(identity, admission(settings.allow()));
    closers.push(host::close);
    host.addListener(neighbours);
    dht = new DhtService(host, settings.dataDir(), !settings.clientOnly());
    closers.push(dht::close);
    requests = new RequestService(host, this::connect);
    closers.push(requests::close);
    gossip = new GossipService(host, identity);
    closers.push(gossip::close);
    files = new FileService(host, dht, this::connect, settings.dataDir(), settings.maxFilesSize());
    closers.push(files::close);
    parse(listenAddresses(settings)).forEach(host::listen);
    if (!settings.announce().isEmpty()) {
      host.announce(parse(settings.announce()));
    }
    var bootstrapper = new Bootstrapper(host, dht::join);
    closers.push(bootstrapper::close);
    // All nodes of a mesh may share one list, so a node may find itself on it.
    bootstrapper.start(
        parse(settings.bootstrap()).stream()
            .filter(address -> !address.peerId().orElseThrow().equals(id()))
            .toList());
    if (settings.mdns()) {
      var mdns = new Mdns(host, dht::join);
      closers.push(mdns::close);
      mdns.start();
    }
    dht.join();
  }

  private static Predicate<PeerId> admission(@Nullable List<String> allow) {
    return allow == null
        ? peer -> true
        : allow.stream().map(PeerId::parse).collect(Collectors.toUnmodifiableSet())::contains;
  }

  private static List<String> listenAddresses(Engine.Settings settings) {
    if (!settings.listen().isEmpty() || settings.clientOnly()) {
      return settings.listen();
    }
    return Hosts.defaultAddresses(settings.mdns());
  }

  private static List<Multiaddr> parse(List<String> addresses) {
    return addresses.stream().map(Multiaddr::parse).toList();
  }

  @Override
  public <T> T part(Class<T> type) {
    return Stream.of(this, host, dht)
        .filter(type::isInstance)
        .map(type::cast)
        .findFirst()
        .orElseThrow();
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
    host.connect(address.peerId().orElseThrow(), address, CONNECT_TIMEOUT);
  }

  @Override
  public void connect(PeerId peer) {
    connect(peer, CONNECT_TIMEOUT);
  }

  /** Known addresses may be stale, so the DHT is asked if they fail too. */
  private void connect(PeerId peer, Duration timeout) {
    long deadline = Waits.deadline(timeout);
    List<Multiaddr> tried = host.addressBook().get(peer);
    Optional<String> obstacle;
    try {
      obstacle = host.reach(peer, ANY_PROTOCOL, timeout);
    } catch (PeerException failure) {
      if (failure.kind() != Kind.UNREACHABLE || peer.equals(id())) {
        throw failure;
      }
      findAgain(peer, tried, deadline, failure);
      return;
    }
    if (obstacle.isPresent()) {
      String cause = "cannot reach " + peer + ": " + obstacle.get();
      findAgain(peer, tried, deadline, new PeerException(Kind.UNREACHABLE, cause));
    } else {
      host.connect(peer, Waits.until(deadline));
    }
  }

  private void findAgain(PeerId peer, List<Multiaddr> tried, long deadline, PeerException failure) {
    dht.findPeer(peer, Waits.until(deadline));
    if (!host.isConnected(peer) && tried.containsAll(host.addressBook().get(peer))) {
      throw failure;
    }
    host.connect(peer, Waits.until(deadline));
  }

  @Override
  public Requests<byte[], byte[]> requests() {
    return requests.requests();
  }

  @Override
  public Dht<byte[]> dht() {
    return dht.dht();
  }

  @Override
  public PubSub<byte[]> pubSub() {
    return gossip.view();
  }

  @Override
  public FileTransfer files() {
    return files;
  }

  @Override
  public void close() {
    closing.run(() -> closeAll(closers));
  }

  static void closeAll(Deque<Runnable> closers) {
    Runnable next = closers.poll();
    if (next != null) {
      try {
        next.run();
      } finally {
        closeAll(closers);
      }
    }
  }
}

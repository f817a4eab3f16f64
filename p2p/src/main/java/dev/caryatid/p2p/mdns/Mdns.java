package dev.caryatid.p2p.mdns;

import dev.caryatid.p2p.Multiaddr;
import dev.caryatid.p2p.PeerException;
import dev.caryatid.p2p.PeerId;
import dev.caryatid.p2p.calls.Waits;
import dev.caryatid.p2p.concurrent.SafeLog;
import dev.caryatid.p2p.host.Host;
import dev.caryatid.p2p.transport.Sockets;
import java.io.IOException;
import java.net.Inet4Address;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.InterfaceAddress;
import java.net.NetworkInterface;
import java.net.SocketException;
import java.net.StandardProtocolFamily;
import java.net.StandardSocketOptions;
import java.nio.ByteBuffer;
import java.nio.channels.DatagramChannel;
import java.nio.channels.MembershipKey;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;

/**
 * Asks the local IPv4 links for libp2p peers, dials those that answer, and answers others. A packet
 * can make this node dial only its sender, and only a sender on one of this machine's subnets.
 *
 * <p>One virtual thread reads. Another alone sends, and owns {@code joined}.
 */
public final class Mdns {
  static final SafeLog log = new SafeLog("caryatid.p2p");

  private static final InetSocketAddress GROUP = new InetSocketAddress("224.0.0.251", 5353);

  /** The least time between two answers, so that a flood of queries is not echoed. */
  private static final long ANSWER_PAUSE_MILLIS = 200;

  /**
   * Queries begin this often, as a first one is easily lost, and slow down to the longest pause.
   */
  private static final long FIRST_PAUSE_MILLIS = 500;

  private static final long MAX_PAUSE_MILLIS = 60_000;

  /** How long a start waits for the peers that have answered its first query. */
  private static final Duration DIAL_TIMEOUT = Duration.ofSeconds(5);

  private static final int MAX_DIALS = 64;

  /** One IPv4 address of an interface that can multicast. */
  private record Link(NetworkInterface card, Inet4Address ip, int prefixBits) {
    boolean holds(InetAddress other) {
      int differing =
          ByteBuffer.wrap(ip.getAddress()).getInt() ^ ByteBuffer.wrap(other.getAddress()).getInt();
      return Integer.numberOfLeadingZeros(differing) >= prefixBits;
    }
  }

  private final Host host;
  private final Runnable rejoin;
  private final String label = UUID.randomUUID().toString().replace("-", "");
  private final DatagramChannel socket;
  private final Semaphore asked = new Semaphore(0);
  private final Set<PeerId> dials = ConcurrentHashMap.newKeySet();
  private final Map<Link, MembershipKey> joined = new HashMap<>();
  private volatile List<Link> links = List.of();

  /** Opens the socket. {@code rejoin} runs when a node that was alone has found a peer. */
  public Mdns(Host host, Runnable rejoin) {
    this.host = host;
    this.rejoin = rejoin;
    try {
      socket = DatagramChannel.open(StandardProtocolFamily.INET);
    } catch (IOException e) {
      throw cannotStart(e);
    }
  }

  private static PeerException cannotStart(IOException cause) {
    return new PeerException(
        PeerException.Kind.SETUP, "mDNS cannot use UDP port 5353: " + cause.getMessage(), cause);
  }

  /** Starts, and returns once the peers that answer at once have been dialled. */
  public void start() throws InterruptedException {
    try {
      socket.setOption(StandardSocketOptions.SO_REUSEADDR, true);
      if (socket.supportedOptions().contains(StandardSocketOptions.SO_REUSEPORT)) {
        socket.setOption(StandardSocketOptions.SO_REUSEPORT, true);
      }
      socket.setOption(StandardSocketOptions.IP_MULTICAST_TTL, 255);
      socket.bind(new InetSocketAddress(GROUP.getPort()));
    } catch (IOException e) {
      throw cannotStart(e);
    }
    followLinks();
    if (links.isEmpty()) {
      log.warn("mDNS finds nobody yet: no network interface has multicast and an IPv4 address");
    } else if (!host.addresses().isEmpty()
        && links.stream().allMatch(link -> toldOn(link).isEmpty())) {
      log.warn(
          "others cannot find this node by mDNS: it listens on no IPv4 address of a local link");
    }
    Thread.ofVirtual().name("caryatid mdns reader").start(this::readAll);
    Thread.ofVirtual().name("caryatid mdns sender").start(this::sendAll);
    Thread.sleep(FIRST_PAUSE_MILLIS);
    long deadline = Waits.deadline(DIAL_TIMEOUT);
    while (!dials.isEmpty() && !Waits.until(deadline).isZero()) {
      Thread.sleep(10);
    }
  }

  /** Joins the group on new interfaces, and returns whether there are any. */
  private boolean followLinks() {
    List<Link> now = new ArrayList<>();
    try {
      for (NetworkInterface card : Sockets.cards()) {
        for (InterfaceAddress address : card.getInterfaceAddresses()) {
          if (address.getAddress() instanceof Inet4Address ip
              && !card.isLoopback()
              && card.supportsMulticast()) {
            now.add(new Link(card, ip, address.getNetworkPrefixLength()));
          }
        }
      }
    } catch (SocketException e) {
      log.debug("cannot list the network interfaces", e);
      return false;
    }
    if (now.equals(links)) {
      return false;
    }
    // A membership belongs to an interface, which several addresses may share.
    joined.values().forEach(MembershipKey::drop);
    joined.clear();
    for (Link link : now) {
      try {
        joined.put(link, socket.join(GROUP.getAddress(), link.card));
      } catch (IOException e) {
        log.debug("mDNS cannot listen on {}", link.card.getName(), e);
      }
    }
    links = List.copyOf(now);
    return true;
  }

  private void sendAll() {
    try {
      long pause = FIRST_PAUSE_MILLIS;
      long nextQuery = System.nanoTime();
      List<Multiaddr> told = List.of();
      while (socket.isOpen()) {
        boolean moved = followLinks() || !told.equals(host.addresses());
        if (moved || System.nanoTime() - nextQuery >= 0) {
          links.forEach(link -> send(link, Packets.query()));
          pause = moved ? FIRST_PAUSE_MILLIS : Math.min(2 * pause, MAX_PAUSE_MILLIS);
          nextQuery = Waits.deadline(Duration.ofMillis(pause));
        }
        if (moved || asked.tryAcquire(FIRST_PAUSE_MILLIS, TimeUnit.MILLISECONDS)) {
          asked.drainPermits();
          told = host.addresses();
          links.forEach(this::answer);
          Thread.sleep(ANSWER_PAUSE_MILLIS);
        }
      }
    } catch (InterruptedException closing) {
      log.trace("mDNS has stopped", closing);
    }
  }

  private List<Multiaddr> toldOn(Link link) {
    return host.addresses().stream()
        .filter(address -> address.host().equals(link.ip.getHostAddress()))
        .limit(Packets.MAX_ADDRESSES)
        .map(address -> address.with(host.id()))
        .toList();
  }

  private void answer(Link link) {
    List<Multiaddr> addresses = toldOn(link);
    if (!addresses.isEmpty()) {
      send(link, Packets.answer(label, link.ip, addresses));
    }
  }

  private void send(Link link, byte[] packet) {
    try {
      socket.setOption(StandardSocketOptions.IP_MULTICAST_IF, link.card);
      socket.send(ByteBuffer.wrap(packet), GROUP);
    } catch (IOException e) {
      log.debug("mDNS cannot send on {}", link.card.getName(), e);
    }
  }

  private void readAll() {
    var buffer = ByteBuffer.allocate(Packets.MAX_BYTES);
    while (socket.isOpen()) {
      try {
        InetAddress sender = ((InetSocketAddress) socket.receive(buffer.clear())).getAddress();
        if (links.stream().anyMatch(link -> link.holds(sender))) {
          byte[] bytes = Arrays.copyOf(buffer.array(), buffer.position());
          log.survive("reading an mDNS packet", () -> hear(sender, Packets.read(bytes)));
        }
      } catch (IOException e) {
        log.trace("mDNS could not read", e);
        LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(ANSWER_PAUSE_MILLIS));
      }
    }
  }

  private void hear(InetAddress sender, Packets.Packet packet) {
    if (packet.asks() && asked.availablePermits() == 0) {
      asked.release();
    }
    Map<PeerId, List<Multiaddr>> byPeer = new LinkedHashMap<>();
    for (Multiaddr address : packet.found()) {
      if (address.kind().equals("ip4")) {
        byPeer
            .computeIfAbsent(address.peerId().orElseThrow(), peer -> new ArrayList<>())
            .add(Sockets.address(address.isTcp(), new InetSocketAddress(sender, address.port())));
      }
    }
    byPeer.forEach(this::found);
  }

  private void found(PeerId peer, List<Multiaddr> addresses) {
    if (host.admits(peer)
        && !host.isConnected(peer)
        && dials.size() < MAX_DIALS
        && dials.add(peer)) {
      host.addressBook().add(peer, addresses);
      Thread.ofVirtual().name("caryatid mdns dial").start(() -> dial(peer));
    }
  }

  private void dial(PeerId peer) {
    try {
      boolean wasAlone = host.peers().isEmpty();
      host.connect(peer, DIAL_TIMEOUT);
      log.debug("found {} by mDNS", peer);
      if (wasAlone) {
        rejoin.run();
      }
    } catch (PeerException e) {
      log.debug("a peer that answered mDNS was not reached: {}", e.getMessage());
    } finally {
      dials.remove(peer);
    }
  }

  /** Stops. */
  public void close() {
    try {
      socket.close();
    } catch (IOException e) {
      log.debug("could not close the mDNS socket", e);
    }
  }
}

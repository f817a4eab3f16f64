package dev.caryatid.p2p.transport;

import static java.util.Objects.requireNonNull;

import dev.caryatid.p2p.Multiaddr;
import dev.caryatid.p2p.PeerException;
import dev.caryatid.p2p.PeerException.Kind;
import dev.caryatid.p2p.concurrent.BargingLock;
import io.netty.channel.Channel;
import java.io.IOException;
import java.net.DatagramSocket;
import java.net.Inet4Address;
import java.net.Inet6Address;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.NetworkInterface;
import java.net.SocketException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Supplier;

/**
 * The sockets that a node listens on, and the addresses that it tells others.
 *
 * <p>A wildcard gets one socket for each address of the machine. One wildcard socket would answer
 * UDP from whichever address the system prefers, which the dialler then ignores; and with single
 * addresses, IPv4 and IPv6 can share a port. {@code ::} takes IPv4 too, but tells only of IPv6.
 *
 * <p>Any thread but the event loop may call it. The lock guards the plain fields.
 */
public final class Listening {
  /** A port that is free on one address may be taken on the next. */
  private static final int PORT_ATTEMPTS = 8;

  private record Wish(boolean tcp, InetSocketAddress socket, boolean anyPort) {
    boolean isWildcard() {
      return socket.getAddress().isAnyLocalAddress();
    }
  }

  private record Local(InetAddress ip, boolean worthTelling) {}

  private final Transport transport;
  private final Supplier<Session> accept;
  private final BargingLock lock = new BargingLock();
  private final List<Wish> wishes = new ArrayList<>();
  private final Map<Multiaddr, Channel> bound = new HashMap<>();
  private final Set<Multiaddr> refused = new HashSet<>();
  private volatile List<Multiaddr> addresses = List.of();

  /** Listens nowhere yet. */
  public Listening(Transport transport, Supplier<Session> accept) {
    this.transport = transport;
    this.accept = accept;
  }

  /** Returns the addresses that answer, in the order that they were asked for. */
  public List<Multiaddr> addresses() {
    return addresses;
  }

  /** Listens on one more address, and returns whether that needs {@link #refresh} from now on. */
  public boolean add(Multiaddr address) {
    lock.lock();
    try {
      InetSocketAddress asked = Sockets.resolve(address).getFirst();
      var wish = new Wish(address.isTcp(), asked, asked.getPort() == 0);
      wishes.add(wish.isWildcard() ? bindEverywhere(wish) : bindOnce(wish));
      update();
      return wish.isWildcard();
    } catch (IOException e) {
      throw new PeerException(Kind.SETUP, "cannot listen on " + address + ": " + e.getMessage(), e);
    } finally {
      lock.unlock();
    }
  }

  private Wish bindOnce(Wish wish) {
    return withPort(wish, bind(wish.tcp, wish.socket));
  }

  private static Wish withPort(Wish wish, int port) {
    return new Wish(wish.tcp, new InetSocketAddress(wish.socket.getAddress(), port), wish.anyPort);
  }

  private Wish bindEverywhere(Wish wish) throws IOException {
    int shared =
        wishes.stream()
            .filter(other -> other.isWildcard() && other.anyPort && other.tcp == wish.tcp)
            .mapToInt(other -> other.socket.getPort())
            .findFirst()
            .orElse(0);
    for (int attempt = 1; ; attempt++) {
      Set<Multiaddr> before = Set.copyOf(bound.keySet());
      int port = wish.anyPort ? (attempt == 1 ? shared : 0) : wish.socket.getPort();
      try {
        for (Local local : locals(wish)) {
          if (isUsable(local.ip)) {
            port = bind(wish.tcp, new InetSocketAddress(local.ip, port));
          }
        }
        if (port == 0) {
          throw new IOException("the machine has no address");
        }
        return withPort(wish, port);
      } catch (PeerException taken) {
        closeAllBut(before);
        if (!wish.anyPort || attempt == PORT_ATTEMPTS) {
          throw taken;
        }
      }
    }
  }

  /** Returns the port. */
  private int bind(boolean tcp, InetSocketAddress socket) {
    if (bound.containsKey(Sockets.address(tcp, socket))) {
      return socket.getPort();
    }
    Channel channel = transport.listen(tcp, socket, accept);
    int port = ((InetSocketAddress) channel.localAddress()).getPort();
    bound.put(Sockets.address(tcp, new InetSocketAddress(socket.getAddress(), port)), channel);
    return port;
  }

  /** An IPv6 address cannot be used until the system has made sure that nobody else has it. */
  private static boolean isUsable(InetAddress ip) {
    try (var probe = new DatagramSocket(0, ip)) {
      return probe.isBound();
    } catch (SocketException notYet) {
      return false;
    }
  }

  /** Returns the addresses that a wildcard stands for, those that reach furthest first. */
  private static List<Local> locals(Wish wish) throws SocketException {
    boolean six = wish.socket.getAddress() instanceof Inet6Address;
    List<Local> locals = new ArrayList<>();
    for (NetworkInterface card : Sockets.cards()) {
      boolean hasBetter =
          card.inetAddresses()
              .anyMatch(ip -> ip instanceof Inet6Address && !ip.isLinkLocalAddress());
      for (InetAddress ip : Collections.list(card.getInetAddresses())) {
        if (six || ip instanceof Inet4Address) {
          boolean ofFamily = six == (ip instanceof Inet6Address);
          locals.add(new Local(ip, ofFamily && !(hasBetter && Sockets.needsZone(ip))));
        }
      }
    }
    locals.sort(
        Comparator.comparing((Local local) -> local.ip.isLoopbackAddress())
            .thenComparing(local -> local.ip.isLinkLocalAddress()));
    return locals;
  }

  /** Follows the machine's addresses, and returns whether those to tell have changed. */
  public boolean refresh() {
    lock.lock();
    try {
      List<Multiaddr> before = addresses;
      update();
      return !Set.copyOf(addresses).equals(Set.copyOf(before));
    } catch (SocketException e) {
      Transport.log.debug("cannot list the network interfaces", e);
      return false;
    } finally {
      lock.unlock();
    }
  }

  private void update() throws SocketException {
    Set<Multiaddr> wanted = new HashSet<>();
    Set<Multiaddr> told = new LinkedHashSet<>();
    for (Wish wish : wishes) {
      for (Local local :
          wish.isWildcard() ? locals(wish) : List.of(new Local(wish.socket.getAddress(), true))) {
        var socket = new InetSocketAddress(local.ip, wish.socket.getPort());
        Multiaddr address = Sockets.address(wish.tcp, socket);
        wanted.add(address);
        if (!bound.containsKey(address) && isUsable(local.ip)) {
          bindLate(address, socket);
        }
        if (local.worthTelling && bound.containsKey(address)) {
          told.add(address);
        }
      }
    }
    closeAllBut(wanted);
    refused.retainAll(wanted);
    addresses = List.copyOf(told);
  }

  private void bindLate(Multiaddr address, InetSocketAddress socket) {
    try {
      bind(address.isTcp(), socket);
    } catch (PeerException taken) {
      if (refused.add(address) && !transport.loop.isShuttingDown()) {
        Transport.log.warn("{}; it will be tried again", taken.getMessage());
      }
    }
  }

  private void closeAllBut(Set<Multiaddr> kept) {
    for (Multiaddr address : List.copyOf(bound.keySet())) {
      if (!kept.contains(address)) {
        var unused = requireNonNull(bound.remove(address)).close();
      }
    }
  }
}

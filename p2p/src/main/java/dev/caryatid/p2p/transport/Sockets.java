package dev.caryatid.p2p.transport;

import dev.caryatid.p2p.Multiaddr;
import io.netty.util.NetUtil;
import java.io.IOException;
import java.net.Inet4Address;
import java.net.Inet6Address;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.NetworkInterface;
import java.net.SocketException;
import java.net.UnknownHostException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Between multiaddresses and socket addresses. */
public final class Sockets {
  private static final int MAX_PER_NAME = 4;

  private Sockets() {}

  /** Returns at least one socket address. Looking a name up blocks. */
  public static List<InetSocketAddress> resolve(Multiaddr address) throws IOException {
    List<InetAddress> ips = List.of(InetAddress.getAllByName(address.host()));
    if (ips.getFirst() instanceof Inet6Address ip && ip.isLinkLocalAddress()) {
      ips = onItsLinks(ip, address.zone().orElse(null));
    }
    List<InetSocketAddress> found =
        ips.stream()
            .filter(ip -> !address.kind().equals(ip instanceof Inet4Address ? "dns6" : "dns4"))
            .limit(MAX_PER_NAME)
            .map(ip -> new InetSocketAddress(ip, address.port()))
            .toList();
    if (found.isEmpty()) {
      throw new UnknownHostException(address.host() + " has no address of that family");
    }
    return found;
  }

  /** A zone may be another machine's name for its interface. Then any link of ours may be meant. */
  private static List<InetAddress> onItsLinks(Inet6Address ip, @Nullable String zone)
      throws IOException {
    List<InetAddress> named = new ArrayList<>();
    List<InetAddress> others = new ArrayList<>();
    for (NetworkInterface card : cards()) {
      if (card.inetAddresses().anyMatch(Sockets::needsZone)) {
        boolean meant = card.getName().equals(zone) || String.valueOf(card.getIndex()).equals(zone);
        (meant ? named : others).add(Inet6Address.getByAddress(null, ip.getAddress(), card));
      }
    }
    if (named.isEmpty() && others.isEmpty()) {
      throw new UnknownHostException("no network interface has a link-local address");
    }
    return named.isEmpty() ? others : named;
  }

  /** Returns the network interfaces that are up. */
  public static List<NetworkInterface> cards() throws SocketException {
    List<NetworkInterface> up = new ArrayList<>();
    for (NetworkInterface card : Collections.list(NetworkInterface.getNetworkInterfaces())) {
      try {
        if (card.isUp()) {
          up.add(card);
        }
      } catch (SocketException vanished) {
        Transport.log.trace("skipped {}", card, vanished);
      }
    }
    return up;
  }

  /** Returns whether an IP address is one of this machine's. */
  public static boolean isThisMachine(Multiaddr address) {
    try {
      return address.isLoopback()
          || NetworkInterface.getByInetAddress(InetAddress.getByName(address.host())) != null;
    } catch (IOException e) {
      return false;
    }
  }

  static boolean needsZone(InetAddress ip) {
    return ip instanceof Inet6Address && ip.isLinkLocalAddress();
  }

  /** Returns the multiaddress of a socket. */
  public static Multiaddr address(boolean tcp, InetSocketAddress socket) {
    InetAddress ip = socket.getAddress();
    return address(
        ip instanceof Inet4Address ? "ip4" : "ip6",
        NetUtil.bytesToIpAddress(ip.getAddress()),
        needsZone(ip) ? zoneOf((Inet6Address) ip) : null,
        tcp,
        socket.getPort());
  }

  /**
   * Returns a link-local address as seen from the link of {@code neighbour}, and others as they
   * are.
   */
  public static Multiaddr onLinkOf(Multiaddr neighbour, Multiaddr address) {
    return neighbour.zone().isPresent() && address.host().startsWith("fe80:")
        ? address("ip6", address.host(), neighbour.zone().get(), address.isTcp(), address.port())
        : address;
  }

  private static Multiaddr address(
      String kind, String host, @Nullable String zone, boolean tcp, int port) {
    return Multiaddr.parse(
        "/"
            + kind
            + "/"
            + host
            + (zone == null ? "" : "/ip6zone/" + zone)
            + (tcp ? "/tcp/" + port : "/udp/" + port + "/quic-v1"));
  }

  private static String zoneOf(Inet6Address ip) {
    String name = null;
    try {
      NetworkInterface card = NetworkInterface.getByIndex(ip.getScopeId());
      name = card == null ? null : card.getName();
    } catch (SocketException vanished) {
      Transport.log.trace("no interface has the scope of {}", ip, vanished);
    }
    return name != null && name.matches("[\\w.-]{1,64}") ? name : String.valueOf(ip.getScopeId());
  }
}

package dev.caryatid.p2p.host;

import dev.caryatid.p2p.Multiaddr;
import io.netty.util.NetUtil;
import java.io.IOException;
import java.net.Inet4Address;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.NetworkInterface;
import java.net.UnknownHostException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;

/** Between multiaddresses and socket addresses. */
final class Sockets {
  private static final int MAX_PER_NAME = 4;

  private Sockets() {}

  /** Returns at least one socket address. Looking a name up blocks. */
  static List<InetSocketAddress> resolve(Multiaddr address) throws UnknownHostException {
    List<InetSocketAddress> found =
        Arrays.stream(InetAddress.getAllByName(address.host()))
            .filter(ip -> !address.kind().equals(ip instanceof Inet4Address ? "dns6" : "dns4"))
            .limit(MAX_PER_NAME)
            .map(ip -> new InetSocketAddress(ip, address.port()))
            .toList();
    if (found.isEmpty()) {
      throw new UnknownHostException(address.host() + " has no address of that family");
    }
    return found;
  }

  /** Returns the addresses to tell others: for a wildcard, those of the machine's interfaces. */
  static List<Multiaddr> advertised(InetAddress asked, int port) throws IOException {
    List<InetAddress> ips = new ArrayList<>();
    if (!asked.isAnyLocalAddress()) {
      ips.add(asked);
    } else {
      for (NetworkInterface card : Collections.list(NetworkInterface.getNetworkInterfaces())) {
        if (card.isUp()) {
          card.inetAddresses()
              .filter(ip -> ip.getClass() == asked.getClass() && !ip.isLinkLocalAddress())
              .forEach(ips::add);
        }
      }
    }
    ips.sort(Comparator.comparing(InetAddress::isLoopbackAddress));
    return ips.stream()
        .map(
            ip ->
                Multiaddr.parse(
                    "/%s/%s/udp/%s/quic-v1"
                        .formatted(
                            ip instanceof Inet4Address ? "ip4" : "ip6",
                            NetUtil.bytesToIpAddress(ip.getAddress()),
                            port)))
        .toList();
  }
}

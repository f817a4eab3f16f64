package dev.caryatid.p2p.node;

import dev.caryatid.p2p.Node;
import dev.caryatid.p2p.host.Host;
import dev.caryatid.p2p.spi.Insides;
import dev.caryatid.p2p.transport.Transport;
import java.util.List;

/** Lets this project's other artifacts speak protocols of their own on a node's host. */
public final class Hosts {
  private Hosts() {}

  /** Returns a node's host. */
  public static Host of(Node node) {
    return Insides.of(node, Host.class);
  }

  /**
   * Returns where a node listens unless told: on free ports, and beyond loopback if {@code
   * outward}.
   */
  public static List<String> defaultAddresses(boolean outward) {
    String ip = outward ? "/ip4/0.0.0.0" : "/ip4/127.0.0.1";
    return Transport.hasQuic()
        ? List.of(ip + "/udp/0/quic-v1", ip + "/tcp/0")
        : List.of(ip + "/tcp/0");
  }
}

package dev.caryatid.p2p;

import static java.nio.charset.StandardCharsets.US_ASCII;

import com.google.protobuf.CodedInputStream;
import dev.caryatid.p2p.wire.Text;
import dev.caryatid.p2p.wire.Varint;
import io.netty.util.NetUtil;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.HexFormat;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Where a node listens, and perhaps who it is: {@code /ip4/127.0.0.1/udp/4001/quic-v1} or {@code
 * /ip4/127.0.0.1/tcp/4001}, optionally followed by {@code /p2p/<id>}. The first part may also be
 * {@code ip6}, {@code dns}, {@code dns4} or {@code dns6}. A link-local address names its network
 * interface, as in {@code /ip6/fe80::1/ip6zone/eth0/tcp/4001}; the zone may also come first.
 */
public final class Multiaddr {
  private static final List<String> KINDS = List.of("ip4", "ip6", "dns", "dns4", "dns6");
  private static final List<Integer> KIND_CODES = List.of(4, 41, 53, 54, 55);
  private static final int TCP = 6;
  private static final int ZONE = 42;
  private static final int UDP = 273;
  private static final int QUIC_V1 = 461;
  private static final int P2P = 421;
  private static final int MAX_LENGTH = 512;
  private static final Pattern HOST_NAME = Pattern.compile("[\\w.-]{1,253}");
  private static final Pattern ZONE_NAME = Pattern.compile("[\\w.:@-]{1,64}");
  private static final Pattern PORT = Pattern.compile("\\d{1,5}");
  private static final Pattern TEXT =
      Pattern.compile(
          "(?:/ip6zone/(?<zoneFirst>[^/]*))?/(?<kind>[^/]*)/(?<host>[^/]*)"
              + "(?:/ip6zone/(?<zone>[^/]*))?/(?:tcp/(?<tcp>[^/]*)|udp/(?<udp>[^/]*)/quic-v1)"
              + "(?:/(?:p2p|ipfs)/(?<peer>[^/]*))?/?");
  private static final String FORM =
      "the form is /ip4/HOST/udp/PORT/quic-v1 or /ip4/HOST/tcp/PORT, and then perhaps /p2p/ID";

  private final String kind;
  private final String host;
  private final @Nullable String zone;
  private final boolean tcp;
  private final int port;
  private final @Nullable PeerId peer;

  private Multiaddr(
      String kind,
      String host,
      @Nullable String zone,
      boolean tcp,
      int port,
      @Nullable PeerId peer) {
    require(zone == null || kind.equals("ip6"), "only an ip6 address has a zone");
    require(zone == null || ZONE_NAME.matcher(zone).matches(), "the zone is malformed");
    this.kind = kind;
    this.host = host;
    this.zone = zone;
    this.tcp = tcp;
    this.port = port;
    this.peer = peer;
  }

  /**
   * Reads an address. No name is looked up.
   *
   * @throws IllegalArgumentException with the cause, if it is malformed or of another transport
   */
  public static Multiaddr parse(String text) {
    try {
      require(text.length() <= MAX_LENGTH, "it is too long");
      Matcher parts = TEXT.matcher(text);
      require(parts.matches(), FORM);
      String zone = parts.group("zone");
      require(zone == null || parts.group("zoneFirst") == null, "it has two zones");
      boolean tcp = parts.group("tcp") != null;
      String port = parts.group(tcp ? "tcp" : "udp");
      require(
          PORT.matcher(port).matches() && Integer.parseInt(port) <= 0xffff,
          "the port must be from 0 to 65535");
      return new Multiaddr(
          parts.group("kind"),
          canonicalHost(parts.group("kind"), parts.group("host")),
          zone == null ? parts.group("zoneFirst") : zone,
          tcp,
          Integer.parseInt(port),
          parts.group("peer") == null ? null : PeerId.parse(parts.group("peer")));
    } catch (IllegalArgumentException e) {
      throw new IllegalArgumentException(
          Text.quote(text) + " is not a QUIC multiaddress or a TCP one: " + e.getMessage(), e);
    }
  }

  private static String canonicalHost(String kind, String host) {
    require(KINDS.contains(kind), "it must start with one of " + KINDS);
    if (!kind.startsWith("ip")) {
      require(HOST_NAME.matcher(host).matches(), "the host name is malformed");
      return host;
    }
    byte[] ip =
        host.matches("[\\p{XDigit}.:]+") ? NetUtil.createByteArrayFromIpAddressString(host) : null;
    if (ip == null || ip.length != (kind.equals("ip4") ? 4 : 16)) {
      throw new IllegalArgumentException("the " + kind + " address is malformed");
    }
    return NetUtil.bytesToIpAddress(ip);
  }

  /**
   * Reads an address's binary form.
   *
   * @throws IllegalArgumentException if it is malformed or of another transport
   */
  public static Multiaddr fromBytes(byte[] bytes) {
    require(bytes.length <= MAX_LENGTH, "the address is too long");
    CodedInputStream in = CodedInputStream.newInstance(bytes);
    try {
      String zone = null;
      int code = in.readRawVarint32();
      if (code == ZONE) {
        zone = new String(in.readByteArray(), US_ASCII);
        code = in.readRawVarint32();
      }
      int index = KIND_CODES.indexOf(code);
      require(index >= 0, FORM);
      String kind = KINDS.get(index);
      String host =
          kind.startsWith("ip")
              ? NetUtil.bytesToIpAddress(in.readRawBytes(kind.equals("ip4") ? 4 : 16))
              : canonicalHost(kind, new String(in.readByteArray(), US_ASCII));
      code = in.readRawVarint32();
      if (code == ZONE && zone == null) {
        zone = new String(in.readByteArray(), US_ASCII);
        code = in.readRawVarint32();
      }
      require(code == UDP || code == TCP, FORM);
      int port = (in.readRawByte() & 0xff) << 8 | (in.readRawByte() & 0xff);
      require(code == TCP || in.readRawVarint32() == QUIC_V1, FORM);
      boolean bare = in.isAtEnd();
      require(bare || in.readRawVarint32() == P2P, FORM);
      PeerId peer = bare ? null : PeerId.fromBytes(in.readByteArray());
      require(in.isAtEnd(), FORM);
      return new Multiaddr(kind, host, zone, code == TCP, port, peer);
    } catch (IOException e) {
      throw new IllegalArgumentException(
          "the address " + HexFormat.of().formatHex(bytes) + " is cut short", e);
    }
  }

  private static void require(boolean holds, String cause) {
    if (!holds) {
      throw new IllegalArgumentException(cause);
    }
  }

  /** Returns the binary form. */
  public byte[] toBytes() {
    var out = new ByteArrayOutputStream();
    out.writeBytes(Varint.of(KIND_CODES.get(KINDS.indexOf(kind))));
    out.writeBytes(
        kind.startsWith("ip")
            ? NetUtil.createByteArrayFromIpAddressString(host)
            : Varint.frame(host.getBytes(US_ASCII)));
    if (zone != null) {
      out.writeBytes(Varint.of(ZONE));
      out.writeBytes(Varint.frame(zone.getBytes(US_ASCII)));
    }
    out.writeBytes(Varint.of(tcp ? TCP : UDP));
    out.write(port >> 8);
    out.write(port);
    if (!tcp) {
      out.writeBytes(Varint.of(QUIC_V1));
    }
    if (peer != null) {
      out.writeBytes(Varint.of(P2P));
      out.writeBytes(Varint.frame(peer.toBytes()));
    }
    return out.toByteArray();
  }

  /** Returns {@code ip4}, {@code ip6}, {@code dns}, {@code dns4} or {@code dns6}. */
  public String kind() {
    return kind;
  }

  /** Returns the IP address or host name. */
  public String host() {
    return host;
  }

  /** Returns the network interface of a link-local address, if it names one. */
  public Optional<String> zone() {
    return Optional.ofNullable(zone);
  }

  /** Returns whether the transport is TCP. The other one is QUIC. */
  public boolean isTcp() {
    return tcp;
  }

  /** Returns the UDP or TCP port. */
  public int port() {
    return port;
  }

  /** Returns whether this is an IP address that only this machine can reach. */
  public boolean isLoopback() {
    return kind.equals("ip4") ? host.startsWith("127.") : kind.equals("ip6") && host.equals("::1");
  }

  /** Returns the peer, if the address names one. */
  public Optional<PeerId> peerId() {
    return Optional.ofNullable(peer);
  }

  /** Returns this address ending in {@code /p2p/<id>}. */
  public Multiaddr with(PeerId id) {
    return new Multiaddr(kind, host, zone, tcp, port, id);
  }

  /** Returns this address without a peer. */
  public Multiaddr withoutPeerId() {
    return peer == null ? this : new Multiaddr(kind, host, zone, tcp, port, null);
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Multiaddr that
        && port == that.port
        && tcp == that.tcp
        && Objects.equals(zone, that.zone)
        && kind.equals(that.kind)
        && host.equals(that.host)
        && Objects.equals(peer, that.peer);
  }

  @Override
  public int hashCode() {
    return Objects.hash(kind, host, zone, tcp, port, peer);
  }

  @Override
  public String toString() {
    return "/"
        + kind
        + "/"
        + host
        + (zone == null ? "" : "/ip6zone/" + zone)
        + (tcp ? "/tcp/" + port : "/udp/" + port + "/quic-v1")
        + (peer == null ? "" : "/p2p/" + peer);
  }
}

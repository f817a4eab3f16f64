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
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Where a node listens, and perhaps who it is: {@code /ip4/127.0.0.1/udp/4001/quic-v1}, optionally
 * followed by {@code /p2p/<id>}. The first part may also be {@code ip6}, {@code dns}, {@code dns4}
 * or {@code dns6}. QUIC is the only transport.
 */
public final class Multiaddr {
  private static final List<String> KINDS = List.of("ip4", "ip6", "dns", "dns4", "dns6");
  private static final List<Integer> KIND_CODES = List.of(4, 41, 53, 54, 55);
  private static final int UDP = 273;
  private static final int QUIC_V1 = 461;
  private static final int P2P = 421;
  private static final int MAX_LENGTH = 512;
  private static final Pattern HOST_NAME = Pattern.compile("[\\w.-]{1,253}");
  private static final Pattern PORT = Pattern.compile("\\d{1,5}");
  private static final String FORM = "the form is /ip4/HOST/udp/PORT/quic-v1[/p2p/ID]";

  private final String kind;
  private final String host;
  private final int port;
  private final @Nullable PeerId peer;

  private Multiaddr(String kind, String host, int port, @Nullable PeerId peer) {
    this.kind = kind;
    this.host = host;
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
      String[] parts = (text.endsWith("/") ? text : text + "/").split("/", -1);
      require((parts.length == 7 || parts.length == 9) && parts[0].isEmpty(), FORM);
      require(parts[3].equals("udp") && parts[5].equals("quic-v1"), FORM);
      require(parts.length == 7 || parts[6].equals("p2p") || parts[6].equals("ipfs"), FORM);
      require(
          PORT.matcher(parts[4]).matches() && Integer.parseInt(parts[4]) <= 0xffff,
          "the port must be from 0 to 65535");
      return new Multiaddr(
          parts[1],
          canonicalHost(parts[1], parts[2]),
          Integer.parseInt(parts[4]),
          parts.length == 9 ? PeerId.parse(parts[7]) : null);
    } catch (IllegalArgumentException e) {
      throw new IllegalArgumentException(
          Text.quote(text) + " is not a QUIC multiaddress: " + e.getMessage(), e);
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
      int index = KIND_CODES.indexOf(in.readRawVarint32());
      require(index >= 0, FORM);
      String kind = KINDS.get(index);
      String host =
          kind.startsWith("ip")
              ? NetUtil.bytesToIpAddress(in.readRawBytes(kind.equals("ip4") ? 4 : 16))
              : canonicalHost(kind, new String(in.readByteArray(), US_ASCII));
      require(in.readRawVarint32() == UDP, FORM);
      int port = (in.readRawByte() & 0xff) << 8 | (in.readRawByte() & 0xff);
      require(in.readRawVarint32() == QUIC_V1, FORM);
      boolean bare = in.isAtEnd();
      require(bare || in.readRawVarint32() == P2P, FORM);
      PeerId peer = bare ? null : PeerId.fromBytes(in.readByteArray());
      require(in.isAtEnd(), FORM);
      return new Multiaddr(kind, host, port, peer);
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
    out.writeBytes(Varint.of(UDP));
    out.write(port >> 8);
    out.write(port);
    out.writeBytes(Varint.of(QUIC_V1));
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

  /** Returns the UDP port. */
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
    return new Multiaddr(kind, host, port, id);
  }

  /** Returns this address without a peer. */
  public Multiaddr withoutPeerId() {
    return peer == null ? this : new Multiaddr(kind, host, port, null);
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Multiaddr that
        && port == that.port
        && kind.equals(that.kind)
        && host.equals(that.host)
        && Objects.equals(peer, that.peer);
  }

  @Override
  public int hashCode() {
    return Objects.hash(kind, host, port, peer);
  }

  @Override
  public String toString() {
    return "/"
        + kind
        + "/"
        + host
        + "/udp/"
        + port
        + "/quic-v1"
        + (peer == null ? "" : "/p2p/" + peer);
  }
}

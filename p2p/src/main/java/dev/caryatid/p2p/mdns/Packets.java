package dev.caryatid.p2p.mdns;

import static java.nio.charset.StandardCharsets.US_ASCII;

import dev.caryatid.p2p.Multiaddr;
import dev.caryatid.p2p.wire.Varint;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.handler.codec.dns.DnsPtrRecord;
import io.netty.handler.codec.dns.DnsQuestion;
import io.netty.handler.codec.dns.DnsRawRecord;
import io.netty.handler.codec.dns.DnsRecord;
import io.netty.handler.codec.dns.DnsRecordDecoder;
import io.netty.handler.codec.dns.DnsRecordType;
import io.netty.util.ReferenceCountUtil;
import java.net.Inet4Address;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/** The DNS messages of libp2p's local discovery. */
final class Packets {
  /** The largest that mDNS allows. */
  static final int MAX_BYTES = 9000;

  /** Keeps an answer within one Ethernet frame. */
  static final int MAX_ADDRESSES = 6;

  private static final String SERVICE = "_p2p._udp.local.";
  private static final String PREFIX = "dnsaddr=";
  private static final int HEADER_BYTES = 12;
  private static final int RESPONSE = 0x8000;
  private static final int AUTHORITATIVE = 0x0400;
  private static final int LIFE_SECONDS = 360;

  /** A packet cannot make us note more than this. */
  private static final int MAX_FOUND = 64;

  /**
   * What a packet holds for us.
   *
   * @param asks whether it asks for libp2p peers
   * @param found the addresses that it tells of, each with its peer
   */
  record Packet(boolean asks, List<Multiaddr> found) {}

  private static final Packet NOTHING = new Packet(false, List.of());

  private Packets() {}

  static byte[] query() {
    ByteBuf out = header(0, 1, 0, 0).writeBytes(name(SERVICE));
    return ByteBufUtil.getBytes(
        out.writeShort(DnsRecordType.PTR.intValue()).writeShort(DnsRecord.CLASS_IN));
  }

  /**
   * Returns an answer under a random label. The addresses, of which there must be one, are of one
   * interface and end in the peer's id. Go ignores an answer without its SRV and A records.
   */
  static byte[] answer(String label, Inet4Address ip, List<Multiaddr> addresses) {
    String instance = label + "." + SERVICE;
    String machine = label + ".local.";
    ByteBuf out = header(RESPONSE | AUTHORITATIVE, 0, 1, addresses.size() + 2);
    addRecord(out, name(SERVICE), DnsRecordType.PTR, name(instance));
    int instanceAt = out.writerIndex() - name(instance).length;
    byte[] pointer = {(byte) 0xc0, (byte) instanceAt};
    for (Multiaddr address : addresses) {
      addRecord(out, pointer, DnsRecordType.TXT, text(PREFIX + address));
    }
    byte[] port = ByteBuffer.allocate(6).putShort(4, (short) addresses.getFirst().port()).array();
    addRecord(out, pointer, DnsRecordType.SRV, Varint.concat(port, name(machine)));
    addRecord(out, name(machine), DnsRecordType.A, ip.getAddress());
    return ByteBufUtil.getBytes(out);
  }

  private static ByteBuf header(int flags, int questions, int answers, int additions) {
    return Unpooled.buffer()
        .writeInt(flags)
        .writeShort(questions)
        .writeShort(answers)
        .writeInt(additions);
  }

  private static void addRecord(ByteBuf out, byte[] name, DnsRecordType type, byte[] data) {
    out.writeBytes(name).writeShort(type.intValue()).writeShort(DnsRecord.CLASS_IN);
    out.writeInt(LIFE_SECONDS).writeShort(data.length).writeBytes(data);
  }

  private static byte[] name(String dotted) {
    return Stream.of(dotted.split("\\.", -1))
        .map(Packets::text)
        .reduce(new byte[0], Varint::concat);
  }

  private static byte[] text(String text) {
    return Varint.concat(new byte[] {(byte) text.length()}, text.getBytes(US_ASCII));
  }

  /** Reads any packet. The link carries other services' too, so what is not ours gives nothing. */
  static Packet read(byte[] bytes) {
    if (bytes.length < HEADER_BYTES) {
      return NOTHING;
    }
    ByteBuf in = Unpooled.wrappedBuffer(bytes);
    boolean isResponse = (in.getUnsignedShort(2) & RESPONSE) != 0;
    int records = in.getUnsignedShort(6) + in.getUnsignedShort(8) + in.getUnsignedShort(10);
    try {
      boolean asks = false;
      in.readerIndex(HEADER_BYTES);
      for (int left = in.getUnsignedShort(4); left > 0; left--) {
        DnsQuestion question = DnsRecordDecoder.DEFAULT.decodeQuestion(in);
        asks |= question.name().equalsIgnoreCase(SERVICE);
      }
      return isResponse ? new Packet(false, addresses(in, records)) : new Packet(asks, List.of());
    } catch (Exception malformed) {
      Mdns.log.trace("skipped an mDNS packet", malformed);
      return NOTHING;
    }
  }

  /** A record whose life is zero says goodbye. */
  private static List<Multiaddr> addresses(ByteBuf in, int records) throws Exception {
    Set<String> instances = new HashSet<>();
    List<DnsRawRecord> texts = new ArrayList<>();
    for (int left = records; left > 0; left--) {
      DnsRecord record = DnsRecordDecoder.DEFAULT.decodeRecord(in);
      if (record == null) {
        break;
      }
      if (record instanceof DnsPtrRecord pointer
          && pointer.name().equalsIgnoreCase(SERVICE)
          && pointer.timeToLive() > 0) {
        instances.add(pointer.hostname());
      } else if (record instanceof DnsRawRecord raw && raw.type().equals(DnsRecordType.TXT)) {
        texts.add(raw);
      } else {
        ReferenceCountUtil.release(record);
      }
    }
    List<Multiaddr> found = new ArrayList<>();
    for (DnsRawRecord record : texts) {
      for (ByteBuf data = record.content();
          instances.contains(record.name()) && data.isReadable(); ) {
        String entry = data.readCharSequence(data.readUnsignedByte(), US_ASCII).toString();
        if (found.size() < MAX_FOUND) {
          address(entry).ifPresent(found::add);
        }
      }
    }
    return found;
  }

  private static Optional<Multiaddr> address(String entry) {
    try {
      return entry.startsWith(PREFIX)
          ? Optional.of(Multiaddr.parse(entry.substring(PREFIX.length())))
              .filter(address -> address.peerId().isPresent())
          : Optional.empty();
    } catch (IllegalArgumentException otherTransport) {
      return Optional.empty();
    }
  }
}

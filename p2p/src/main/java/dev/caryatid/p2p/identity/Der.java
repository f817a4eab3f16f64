package dev.caryatid.p2p.identity;

import dev.caryatid.p2p.wire.Varint;
import java.io.ByteArrayOutputStream;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;

/**
 * One value in ASN.1's distinguished encoding, as much of it as libp2p's certificates need. Reading
 * goes one level at a time, and throws {@link IllegalArgumentException} for what is malformed.
 */
final class Der {
  static final int BOOLEAN = 0x01;
  static final int INTEGER = 0x02;
  static final int BITS = 0x03;
  static final int OCTETS = 0x04;
  static final int OID = 0x06;
  static final int UTF8 = 0x0c;
  static final int UTC_TIME = 0x17;
  static final int GENERALIZED_TIME = 0x18;
  static final int SEQUENCE = 0x30;
  static final int SET = 0x31;

  /** The tag of {@code [0] EXPLICIT}, to which a field's number is added. */
  static final int EXPLICIT = 0xa0;

  private final byte[] source;
  private final int start;
  private final int contentStart;
  private final int end;

  private Der(byte[] source, int start, int limit) {
    check(limit - start >= 2, "a value is cut short");
    int first = source[start + 1] & 0xff;
    int lengthBytes = first < 0x80 ? 0 : first - 0x80;
    check(
        first != 0x80 && lengthBytes <= 2 && limit - start >= 2 + lengthBytes,
        "a length is malformed");
    int length = lengthBytes == 0 ? first : 0;
    for (int i = 0; i < lengthBytes; i++) {
      length = length << 8 | (source[start + 2 + i] & 0xff);
    }
    this.source = source;
    this.start = start;
    this.contentStart = start + 2 + lengthBytes;
    this.end = contentStart + length;
    check(end <= limit, "a value is cut short");
  }

  /** Reads bytes that hold exactly one value. */
  static Der read(byte[] encoded) {
    var value = new Der(encoded, 0, encoded.length);
    check(value.end == encoded.length, "bytes follow the value");
    return value;
  }

  /** Encodes a value of under 64 KiB from its parts. */
  static byte[] write(int tag, byte[]... parts) {
    var content = new ByteArrayOutputStream();
    Stream.of(parts).forEach(content::writeBytes);
    int length = content.size();
    byte[] head =
        length < 0x80
            ? new byte[] {(byte) tag, (byte) length}
            : length < 0x100
                ? new byte[] {(byte) tag, (byte) 0x81, (byte) length}
                : new byte[] {(byte) tag, (byte) 0x82, (byte) (length >> 8), (byte) length};
    return Varint.concat(head, content.toByteArray());
  }

  int tag() {
    return source[start] & 0xff;
  }

  byte[] encoded() {
    return Arrays.copyOfRange(source, start, end);
  }

  byte[] content(int expectedTag) {
    check(tag() == expectedTag, "a value has the wrong type");
    return Arrays.copyOfRange(source, contentStart, end);
  }

  /**
   * Returns the values inside this one, of which there must be from {@code least} to {@code most}.
   */
  List<Der> children(int expectedTag, int least, int most) {
    check(tag() == expectedTag, "a value has the wrong type");
    List<Der> children = new ArrayList<>();
    for (int at = contentStart; at < end; at = children.getLast().end) {
      children.add(new Der(source, at, end));
    }
    check(
        children.size() >= least && children.size() <= most,
        "a value has too few or too many fields");
    return children;
  }

  private static void check(boolean holds, String fault) {
    if (!holds) {
      throw new IllegalArgumentException(fault);
    }
  }
}

package dev.caryatid.process.codec;

import dev.caryatid.sdk.MessageFormatException;
import java.math.BigInteger;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;

/** A buffer of CBOR items, each with its shortest head, that refuses to grow past a limit. */
final class CborOutput {
  /** Holds a record of some twenty fields. */
  static final int USUAL_SIZE = 512;

  private final int limit;
  private final String limitName;
  private final boolean packs;
  private byte[] out;
  private int size;

  CborOutput(int limit, String limitName) {
    this(limit, limitName, false, USUAL_SIZE);
  }

  /** {@code packs} has long arrays of bytes written as {@link PackedBytes}. */
  CborOutput(int limit, String limitName, boolean packs, int capacity) {
    this.packs = packs;
    this.limit = limit;
    this.limitName = limitName;
    this.out = new byte[Math.min(limit, capacity)];
  }

  byte[] toByteArray() {
    return size == out.length ? out : Arrays.copyOf(out, size);
  }

  /** Writes a first byte and then the low {@code width} bytes of {@code bits}. */
  void fixed(int first, long bits, int width) {
    reserve(1L + width);
    size = put(size, first, bits, width);
  }

  /** Writes a head, whose argument is unsigned. */
  void head(int major, long argument) {
    int width = width(argument);
    fixed(first(major, argument, width), argument, width);
  }

  void clear() {
    size = 0;
  }

  /** Leaves a byte for a head that {@link #finish} fills in, and returns where it is. */
  int begin() {
    fixed(0, 0, 0);
    return size - 1;
  }

  /** Fills in the one-byte head at {@code start}, moving what follows if it needs more room. */
  void finish(int start, int major, int count) {
    int width = width(count);
    if (width > 0) {
      reserve(width);
      System.arraycopy(out, start + 1, out, start + 1 + width, size - start - 1);
      size += width;
    }
    put(start, first(major, count, width), count, width);
  }

  void integer(long value) {
    head(value < 0 ? CborCursor.NEGATIVE : CborCursor.UNSIGNED, value < 0 ? ~value : value);
  }

  void integer(BigInteger value) {
    boolean negative = value.signum() < 0;
    BigInteger magnitude = negative ? value.not() : value;
    int length = (magnitude.bitLength() + 7) / 8;
    if (length <= Long.BYTES) {
      head(negative ? CborCursor.NEGATIVE : CborCursor.UNSIGNED, magnitude.longValue());
      return;
    }
    if (length > CborCheck.MAX_BIGNUM_BYTES) {
      throw new MessageFormatException(
          "an integer has more than " + CborCheck.MAX_BIGNUM_BYTES + " bytes");
    }
    head(CborCursor.TAG, negative ? 3 : 2);
    byte[] bytes = magnitude.toByteArray();
    string(CborCursor.BYTES, bytes, bytes.length - length);
  }

  void text(String text) {
    checkFits(size + (long) text.length());
    byte[] utf8 = text.getBytes(StandardCharsets.UTF_8);
    for (int i = 0; i < text.length(); i++) {
      // getBytes has put a question mark in the place of half a pair.
      if (Character.isSurrogate(text.charAt(i))
          && Character.isBmpCodePoint(text.codePointAt(i++))) {
        throw new MessageFormatException("text has half a surrogate pair, which UTF-8 cannot hold");
      }
    }
    string(CborCursor.TEXT, utf8, 0);
  }

  /** Writes bytes packed, or else as serde writes a {@code Vec<u8>}: an array of integers. */
  void byteArray(byte[] bytes, int offset, int length) {
    if (packs && length >= PackedBytes.MIN_LENGTH) {
      head(CborCursor.TAG, PackedBytes.TAG);
      head(CborCursor.BYTES, length);
      raw(bytes, offset, offset + length);
      return;
    }
    head(CborCursor.ARRAY, length);
    long needed = length;
    for (int i = offset; i < offset + length; i++) {
      needed += (bytes[i] & 0xff) < 24 ? 0 : 1;
    }
    reserve(needed);
    for (int i = offset; i < offset + length; i++) {
      if ((bytes[i] & 0xff) >= 24) {
        out[size++] = 24;
      }
      out[size++] = bytes[i];
    }
  }

  void raw(byte[] bytes, int from, int to) {
    reserve(to - from);
    System.arraycopy(bytes, from, out, size, to - from);
    size += to - from;
  }

  void string(int major, byte[] bytes, int from) {
    head(major, bytes.length - from);
    raw(bytes, from, bytes.length);
  }

  private static int width(long argument) {
    if (argument >>> 32 != 0) {
      return 8;
    }
    return argument < 24 ? 0 : argument <= 0xff ? 1 : argument <= 0xffff ? 2 : 4;
  }

  private static int first(int major, long argument, int width) {
    return (major << 5) | (width == 0 ? (int) argument : 24 + Integer.numberOfTrailingZeros(width));
  }

  private int put(int start, int first, long bits, int width) {
    int at = start;
    out[at++] = (byte) first;
    for (int shift = 8 * (width - 1); shift >= 0; shift -= 8) {
      out[at++] = (byte) (bits >> shift);
    }
    return at;
  }

  private void reserve(long more) {
    long needed = size + more;
    if (needed > out.length) {
      checkFits(needed);
      out = Arrays.copyOf(out, (int) Math.min(limit, Math.max(needed, 2L * out.length)));
    }
  }

  private void checkFits(long needed) {
    if (needed > limit) {
      throw new MessageFormatException(
          "the message is larger than " + limitName + " (" + limit + " bytes)");
    }
  }
}

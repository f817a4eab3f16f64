package dev.caryatid.process.codec;

import dev.caryatid.sdk.MessageFormatException;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;

/** Moves through CBOR head by head. It refuses a head or a length that cannot be true. */
sealed class CborCursor permits CborCheck {
  static final int UNSIGNED = 0;
  static final int NEGATIVE = 1;
  static final int BYTES = 2;
  static final int TEXT = 3;
  static final int ARRAY = 4;
  static final int MAP = 5;
  static final int TAG = 6;

  static final int INDEFINITE = 31;
  static final int BREAK = 0xff;

  final byte[] in;
  int at;

  CborCursor(byte[] in) {
    this.in = in;
  }

  /** Moves to the bytes of a packed array and returns their number, or stays and returns -1. */
  int takePackedHead() {
    int start = at;
    if (peek() >> 5 == TAG && argument(next()) == PackedBytes.TAG && isWholeBytes(peek())) {
      return length(next());
    }
    at = start;
    return -1;
  }

  static boolean isWholeBytes(int head) {
    return head >> 5 == BYTES && (head & 31) != INDEFINITE;
  }

  /**
   * Moves past one head, and the contents of a string, but not into or past a container's values.
   */
  void skipItem() {
    int head = next();
    long argument = (head & 31) == INDEFINITE ? 0 : argument(head);
    skip(head >> 5 == BYTES || head >> 5 == TEXT ? (int) argument : 0);
  }

  void skip(int bytes) {
    at += bytes;
  }

  int position() {
    return at;
  }

  /** Moves past the head of an array or map, and returns its length, or -1 if it is indefinite. */
  int enter() {
    int head = next();
    return (head & 31) == INDEFINITE ? -1 : length(head);
  }

  /** Does the same if a whole value of this major type comes next, and else returns -1. */
  int enter(int major) {
    return peek() >> 5 == major ? enter() : -1;
  }

  /** Moves past a head, and returns its number. */
  long takeArgument() {
    return argument(next());
  }

  String takeText(int length) {
    at += length;
    return new String(in, at - length, length, StandardCharsets.UTF_8);
  }

  byte[] takeBytes(int length) {
    at += length;
    return Arrays.copyOfRange(in, at - length, at);
  }

  /** Moves past these bytes if they come next. */
  boolean take(byte[] expected) {
    int end = Math.min(in.length, at + expected.length);
    boolean same = Arrays.equals(in, at, end, expected, 0, expected.length);
    at = same ? end : at;
    return same;
  }

  /** Reads a length, which cannot be true if it is more than the bytes left. */
  int length(int head) {
    long length = argument(head);
    if (length < 0 || length > in.length - at) {
      throw malformed(
          "it is truncated: a length of %s is declared and %d bytes are left"
              .formatted(Long.toUnsignedString(length), in.length - at));
    }
    return (int) length;
  }

  long argument(int head) {
    int info = head & 31;
    if (info < 24) {
      return info;
    }
    if (info > 27) {
      throw malformed("0x%02x does not start a value".formatted(head));
    }
    long argument = 0;
    for (int i = 1 << (info - 24); i > 0; i--) {
      argument = (argument << 8) | next();
    }
    return argument;
  }

  boolean takeBreak() {
    return take(BREAK);
  }

  /** Moves past this byte if it comes next. */
  boolean take(int expected) {
    if (peek() != expected) {
      return false;
    }
    at++;
    return true;
  }

  int peek() {
    if (at == in.length) {
      throw malformed(at == 0 ? "it is empty" : "it is truncated");
    }
    return in[at] & 0xff;
  }

  int next() {
    int next = peek();
    at++;
    return next;
  }

  MessageFormatException malformed(String problem) {
    return new MessageFormatException(
        "the message is not valid CBOR: " + problem + " (at byte " + at + ")");
  }
}

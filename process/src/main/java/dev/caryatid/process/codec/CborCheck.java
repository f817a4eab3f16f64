package dev.caryatid.process.codec;

import dev.caryatid.sdk.MessageFormatException;

/**
 * Walks untrusted CBOR once, allocating nothing, before a parser sees it. What passes is one whole
 * value with true lengths, valid UTF-8, and a bounded depth and decoded size.
 */
final class CborCheck extends CborCursor {
  static final int MAX_DEPTH = 128;
  static final int MAX_BIGNUM_BYTES = 256;

  // One byte of CBOR can become a hundred of heap. These are rough costs of a value in a tree.
  private static final int SCALAR_COST = 24;
  private static final int STRING_COST = 48;
  private static final int CONTAINER_COST = 96;
  private static final int ENTRY_COST = 32;
  private static final int KEY_TEXT_COST = 4;
  private static final int MAX_EXPANSION = 8;
  private static final int MIN_BUDGET = 1 << 20;

  private final long budget;
  private long cost;
  private boolean plain = true;
  private int packed;

  private CborCheck(byte[] in, long budget) {
    super(in);
    this.budget = budget;
  }

  /** Returns whether Jackson can parse the message as it is, without {@link PlainCbor}. */
  static boolean check(byte[] cbor, int maxMessageSize) {
    return of(cbor, maxMessageSize).plain;
  }

  /** Checks a message, and returns what was found. */
  static CborCheck of(byte[] cbor, int maxMessageSize) {
    if (cbor.length > maxMessageSize) {
      throw new MessageFormatException(
          "the message has %d bytes, more than max-message-size (%d bytes)"
              .formatted(cbor.length, maxMessageSize));
    }
    var check = new CborCheck(cbor, budget(maxMessageSize));
    check.value(0);
    if (check.at < cbor.length) {
      throw check.malformed("more bytes follow the message");
    }
    return check;
  }

  boolean foundPlain() {
    return plain;
  }

  /** Returns how many {@link PackedBytes} there were. */
  int foundPacked() {
    return packed;
  }

  /** Says what {@link #check} would of CBOR that this process has written. */
  static boolean isPlain(byte[] cbor) {
    return cursor(cbor).skipIsPlain();
  }

  /** Returns a cursor over CBOR that has been checked. */
  static CborCheck cursor(byte[] cbor) {
    return new CborCheck(cbor, Long.MAX_VALUE);
  }

  /** Takes the first bytes of a value that is not plain. */
  static String whyUnsupported(byte[] start) {
    CborCheck in = cursor(start);
    int head = in.next();
    long argument = in.argument(head);
    if (head >> 5 != TAG) {
      return "the simple value " + argument + " is not supported";
    }
    return argument == 2 || argument == 3
        ? "a big integer is not a string of 1 to " + MAX_BIGNUM_BYTES + " bytes"
        : "tag " + Long.toUnsignedString(argument) + " is not supported";
  }

  /** Moves past one value, and returns whether it is plain. */
  boolean skipIsPlain() {
    plain = true;
    value(0);
    return plain;
  }

  void skipHarmlessTags() {
    while (peek() >> 5 == TAG) {
      int start = at;
      if (!isHarmless(argument(next()))) {
        at = start;
        return;
      }
    }
  }

  /** Returns whether a message of this length could be refused for its decoded size. */
  static boolean mayExpandTooFar(int length, int maxMessageSize) {
    return (long) length * (CONTAINER_COST + ENTRY_COST) > budget(maxMessageSize);
  }

  private static long budget(int maxMessageSize) {
    return Math.max(MIN_BUDGET, (long) MAX_EXPANSION * maxMessageSize);
  }

  private void value(int depth) {
    int head = next();
    switch (head >> 5) {
      case UNSIGNED -> {
        // Byte arrays travel as small integers, and decoding shares one object for each of those.
        if ((argument(head) & ~0xffL) != 0) {
          charge(SCALAR_COST);
        }
      }
      case NEGATIVE -> {
        argument(head);
        charge(SCALAR_COST);
      }
      case BYTES, TEXT -> string(head);
      case ARRAY, MAP -> container(head, depth + 1);
      case TAG -> tagged(argument(head), depth);
      default -> simple(head);
    }
  }

  private void container(int head, int depth) {
    if (depth > MAX_DEPTH) {
      throw new MessageFormatException("the message is nested more than " + MAX_DEPTH + " deep");
    }
    charge(CONTAINER_COST);
    boolean indefinite = (head & 31) == INDEFINITE;
    int count = indefinite ? 0 : length(head);
    int keyKinds = 0;
    for (int i = 0; indefinite ? !takeBreak() : i < count; i++) {
      if (head >> 5 == MAP) {
        keyKinds |= 1 << (peek() >> 5);
        key(depth);
      }
      value(depth);
    }
    // Jackson would take the keys 1 and "1" for the same.
    plain &= keyKinds <= 1 << TEXT;
  }

  private void key(int depth) {
    int start = at;
    int head = next();
    charge(ENTRY_COST);
    if (head >> 5 == TEXT) {
      string(head);
      return;
    }
    charge(STRING_COST);
    if (head >> 5 > NEGATIVE || argument(head) < 0) {
      plain = false;
      at = start;
      value(depth);
      charge(Math.min(at - start, Integer.MAX_VALUE / KEY_TEXT_COST) * KEY_TEXT_COST);
    }
  }

  private void string(int head) {
    charge(STRING_COST);
    if ((head & 31) != INDEFINITE) {
      chunk(head);
      return;
    }
    while (!takeBreak()) {
      int chunk = next();
      if (chunk >> 5 != head >> 5) {
        throw malformed("a string has a part of another kind");
      }
      chunk(chunk);
    }
  }

  private void chunk(int head) {
    int length = length(head);
    int end = at + length;
    int ascii = head >> 5 == TEXT ? at : end;
    while (ascii < end && in[ascii] >= 0) {
      ascii++;
    }
    at = ascii;
    while (at < end) {
      if (in[at] >= 0) {
        at++;
      } else {
        multiByteCharacter(end);
      }
    }
    at = end;
  }

  private void multiByteCharacter(int end) {
    int lead = next();
    int more = lead >= 0xf0 ? 3 : lead >= 0xe0 ? 2 : 1;
    boolean valid = lead >= 0xc2 && lead <= 0xf4 && more <= end - at;
    int point = lead & (0x3f >> more);
    for (int i = 0; valid && i < more; i++) {
      int part = next();
      valid = (part & 0xc0) == 0x80;
      point = (point << 6) | (part & 0x3f);
    }
    boolean overlong = point < (more == 3 ? 0x10000 : more == 2 ? 0x800 : 0x80);
    if (!valid || overlong || point > 0x10ffff || (point >= 0xd800 && point <= 0xdfff)) {
      throw malformed("text is not UTF-8");
    }
  }

  /** A time as text or number, a URI, a UUID, and the mark "this is CBOR". */
  private static boolean isHarmless(long tag) {
    return tag == 0 || tag == 1 || tag == 32 || tag == 37 || tag == 55799;
  }

  /** Other tags change what a value means, or, like string references, multiply its size. */
  private void tagged(long tag, int depth) {
    int head = peek();
    if (tag == PackedBytes.TAG && isWholeBytes(head)) {
      packed++;
      skip(length(next()));
      charge(CONTAINER_COST);
      return;
    }
    if ((tag == 2 || tag == 3) && isWholeBytes(head)) {
      int length = length(next());
      plain &= length >= 1 && length <= MAX_BIGNUM_BYTES;
      at += length;
      charge(CONTAINER_COST);
      return;
    }
    if (!isHarmless(tag) || head >> 5 == TAG) {
      plain = false;
      charge(SCALAR_COST);
    }
    while (peek() >> 5 == TAG) {
      argument(next());
    }
    value(depth);
  }

  private void simple(int head) {
    long argument = argument(head);
    if (head == 0xf8 && argument < 32) {
      throw malformed("0xf8 does not start a value");
    }
    // Those between are false, true, null and undefined, and those above are floats.
    plain &= head >= 0xf4 && head != 0xf8;
    charge(SCALAR_COST);
  }

  private void charge(int bytes) {
    cost += bytes;
    if (cost > budget) {
      throw new MessageFormatException(
          "the message has too many values: decoded, it would take more than the %d bytes that"
                  .formatted(budget)
              + " max-message-size allows");
    }
  }
}

package dev.caryatid.process.codec;

import dev.caryatid.sdk.MessageFormatException;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import tools.jackson.core.JsonParser;
import tools.jackson.dataformat.cbor.CBORParser;

/**
 * An array of bytes as one byte string under RFC 8746's tag, which is half the size of an array of
 * integers and far quicker. It always means what that array would. Only the reader of {@code
 * byte[]} takes it as it is; if any other part of a type meets one, the message is read unpacked.
 */
final class PackedBytes {
  static final int TAG = 64;

  /** Shorter ones gain little. */
  static final int MIN_LENGTH = 24;

  private static final int MAX_SIZE = 1 << 30;

  /** How many the reader of {@code byte[]} has taken from the message that this thread reads. */
  private static final ThreadLocal<int[]> TAKEN = ThreadLocal.withInitial(() -> new int[1]);

  private PackedBytes() {}

  /** Called by the reader of {@code byte[]}, at a byte string. */
  static void noteTaken(JsonParser in) {
    if (in instanceof CBORParser cbor && cbor.getCurrentTag() == TAG) {
      TAKEN.get()[0]++;
    }
  }

  /** Returns what {@code reading} gives if it took all so many as {@code byte[]}, and else null. */
  static @Nullable Object readIfAllTaken(int count, Supplier<@Nullable Object> reading) {
    int[] taken = TAKEN.get();
    int before = taken[0];
    try {
      Object message = reading.get();
      return taken[0] - before == count ? message : null;
    } catch (MessageFormatException foundAgainUnpacked) {
      return null;
    } finally {
      taken[0] = before;
    }
  }

  /** Returns checked CBOR with an array of integers for each packed one. */
  static byte[] unpack(byte[] cbor) {
    var out = new CborOutput(MAX_SIZE, "the limit for conversions");
    var walk = new CborCursor(cbor);
    while (walk.position() < cbor.length) {
      int start = walk.position();
      int length = walk.takePackedHead();
      if (length < 0) {
        walk.skipItem();
        out.raw(cbor, start, walk.position());
      } else {
        out.byteArray(cbor, walk.position(), length);
        walk.skip(length);
      }
    }
    return out.toByteArray();
  }
}

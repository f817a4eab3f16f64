package dev.caryatid.mesh.bus;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.caryatid.process.spi.TraceContext;
import java.util.Arrays;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** A batch that is being filled. Numbers are varints, and text and bytes follow their length. */
final class Frames {
  static final int SUBSCRIBE = 1;
  static final int HANDLE = 2;
  static final int WITHDRAW = 3;
  static final int EVENT = 4;
  static final int CREDIT = 5;
  static final int REQUEST = 6;
  static final int REPLY = 7;
  static final int FAILURE = 8;
  static final int SYNC = 9;
  static final int SYNCED = 10;
  static final int MEMBER = 11;
  static final int GOODBYE = 12;

  // From here on the types are version 2's, and their fields follow their total length.
  static final int HEADERS = 13;
  static final int GATHER = 14;
  static final int REPLICAS = 15;
  static final int REJECTION = 16;
  static final int THROWN = 17;
  static final int NAME = 18;

  private static final int INITIAL_BYTES = 256;

  /** A busy link reuses its buffer up to this size; only a large message needs more. */
  private static final int KEPT_BYTES = 256 << 10;

  /** From this size on, a body of its own on the stream costs less than two copies. */
  private static final int UNCOPIED_BYTES = 16 << 10;

  private static final byte[] NONE = new byte[0];

  private byte[] bytes = new byte[INITIAL_BYTES];
  private int size;
  private byte[] tail = NONE;

  int size() {
    return size;
  }

  Frames number(long number) {
    makeRoom(10);
    long rest = number;
    for (; (rest & ~0x7fL) != 0; rest >>>= 7) {
      bytes[size++] = (byte) (rest | 0x80);
    }
    bytes[size++] = (byte) rest;
    return this;
  }

  /** Writes null as empty text. */
  Frames text(@Nullable String text) {
    return text == null ? number(0) : bytes(text.getBytes(UTF_8));
  }

  Frames bytes(byte[] value) {
    number(value.length).makeRoom(value.length);
    System.arraycopy(value, 0, bytes, size, value.length);
    size += value.length;
    return this;
  }

  /**
   * Ends a frame with a message, or with its length alone if that is over the receiver's limit. A
   * large one is not copied, but kept for {@link #takeTail}, so the batch must end with it.
   */
  void body(byte[] cbor, int limit) {
    if (cbor.length <= Math.min(limit, UNCOPIED_BYTES)) {
      bytes(cbor);
    } else {
      number(cbor.length);
      tail = cbor.length > limit ? NONE : cbor;
    }
  }

  int tailSize() {
    return tail.length;
  }

  /** Returns the bytes that follow those of {@link #take}, and forgets them. */
  byte[] takeTail() {
    byte[] taken = tail;
    tail = NONE;
    return taken;
  }

  Frames trace(@Nullable TraceContext trace) {
    return trace == null ? number(0).number(0) : text(trace.parent()).text(trace.state());
  }

  /** Writes a frame of version 2, which a member that does not know its type can skip. */
  Frames extension(int type, Consumer<Frames> fields) {
    var inner = new Frames();
    fields.accept(inner);
    return number(type).bytes(inner.take());
  }

  /** Writes the frame that precedes a message with headers, given {@link WireHeaders#encode}. */
  Frames headers(byte[] encoded) {
    return encoded.length == 0 ? this : number(HEADERS).bytes(encoded);
  }

  /** Returns what was written, and starts afresh. */
  byte[] take() {
    byte[] taken = Arrays.copyOf(bytes, size);
    size = 0;
    if (bytes.length > KEPT_BYTES) {
      bytes = new byte[INITIAL_BYTES];
    }
    return taken;
  }

  /** Takes back what was written beyond a size. */
  void truncate(int earlierSize) {
    size = earlierSize;
  }

  /** Lets go of the buffer if it holds only what was taken already. */
  void release() {
    if (size == 0) {
      bytes = new byte[INITIAL_BYTES];
    }
  }

  private void makeRoom(int more) {
    if (size + more > bytes.length) {
      bytes = Arrays.copyOf(bytes, Math.max(size + more, 2 * bytes.length));
    }
  }
}

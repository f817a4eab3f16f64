package dev.caryatid.p2p.host;

import dev.caryatid.p2p.PeerException;
import dev.caryatid.p2p.PeerException.Kind;
import dev.caryatid.p2p.PeerId;
import dev.caryatid.p2p.calls.Waits;
import dev.caryatid.p2p.concurrent.BargingLock;
import dev.caryatid.p2p.wire.Varint;
import java.io.ByteArrayOutputStream;
import java.time.Duration;
import java.util.Arrays;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/**
 * A stream of one protocol. One thread may read while another writes. Calls block, and fail with a
 * {@link PeerException}, at the latest at the stream's deadline.
 *
 * <p>Negotiation costs no round trip or packet of its own: our half rides on the first write, or
 * goes out just before a read would wait, and the peer's half is checked by the first read.
 *
 * <p>The reader owns the plain fields. Both threads may send the preamble, so {@code firstWrite}
 * lets only one do it. Any thread may close or reset the stream.
 */
public final class PeerStream implements AutoCloseable {
  private static final byte[] NOTHING = new byte[0];

  /** 28 bits, which is more than any frame's limit and cannot overflow an int. */
  private static final int MAX_VARINT_BYTES = 4;

  private final PeerId peer;
  private final Duplex duplex;
  private final AtomicReference<byte[]> preamble = new AtomicReference<>(NOTHING);
  private final BargingLock firstWrite = new BargingLock();
  private final AtomicBoolean released = new AtomicBoolean();
  private volatile long deadline;
  private volatile Runnable release = () -> {};
  private @Nullable String unconfirmed;
  private byte[] chunk = NOTHING;
  private int position;

  PeerStream(PeerId peer, Duplex duplex, long deadline) {
    this.peer = peer;
    this.duplex = duplex;
    this.deadline = deadline;
  }

  /** Returns who is at the other end. */
  public PeerId peer() {
    return peer;
  }

  /** Moves the deadline to {@code timeout} from now, for waits that begin after this. */
  public void deadline(Duration timeout) {
    deadline = Waits.deadline(timeout);
  }

  /** Sets an action, which must not block and may run twice, for when the stream breaks. */
  public void onFailure(Runnable action) {
    duplex.onFailure(action);
  }

  void onClose(Runnable action) {
    release = action;
  }

  /** Queues negotiation bytes to go before anything else. */
  void prepend(byte[] bytes) {
    preamble.updateAndGet(before -> Varint.concat(before, bytes));
  }

  void expectConfirmation(String protocol) {
    unconfirmed = protocol;
  }

  /**
   * Waits to hear whether the peer speaks the protocol that this stream was opened with. That costs
   * a round trip, so it is for an opener that has another protocol to fall back on.
   */
  public boolean awaitAcceptance() {
    String protocol = unconfirmed;
    unconfirmed = null;
    return protocol == null || Multistream.isAccepted(this, protocol);
  }

  /** Sends bytes, which nobody may change afterwards. */
  public void write(byte[] bytes) {
    send(bytes, false);
  }

  /** Sends bytes and ends our direction. */
  public void writeLast(byte[] bytes) {
    send(bytes, true);
  }

  /** Sends bytes behind their length. */
  public void writeFrame(byte[] body) {
    write(Varint.frame(body));
  }

  /** Sends bytes behind their length, and ends our direction. */
  public void writeLastFrame(byte[] body) {
    writeLast(Varint.frame(body));
  }

  private void send(byte[] bytes, boolean last) {
    if (preamble.get().length == 0) {
      duplex.write(bytes, last, deadline);
      return;
    }
    // Nothing is unsent yet, so this cannot wait; the preamble is cleared only once it is queued.
    firstWrite.lock();
    try {
      duplex.write(Varint.concat(preamble.get(), bytes), last, deadline);
      preamble.set(NOTHING);
    } finally {
      firstWrite.unlock();
    }
  }

  /**
   * Adds bytes for the next {@link #flush}. It takes no lock and never waits, so several threads
   * can order their bytes under a lock of their own. They must heed {@link #isFull} themselves, and
   * a {@link #write} must have come first.
   */
  public void queue(byte[] bytes) {
    duplex.queue(bytes);
  }

  /** Has what is queued sent. It never waits, and fails if the peer has stopped reading. */
  public void flush() {
    duplex.flush();
  }

  /** Returns whether so much is unsent that a write would wait. It takes no lock. */
  public boolean isFull() {
    return duplex.isFull();
  }

  /** Waits until the stream is not full. */
  public void awaitRoom() {
    duplex.awaitRoom(deadline);
  }

  /** Returns whether anything has arrived that the reader has yet to take. For any thread. */
  public boolean isReadable() {
    return duplex.isReadable();
  }

  /** Returns the next frame's body, or null if the peer ended its direction before it. */
  public byte @Nullable [] readFrame(int maxBytes) {
    int length = 0;
    for (int i = 0; i < MAX_VARINT_BYTES; i++) {
      if (!fill()) {
        if (i == 0) {
          return null;
        }
        throw cutShort();
      }
      byte digit = chunk[position++];
      length |= (digit & 0x7f) << (7 * i);
      if (digit >= 0) {
        if (length > maxBytes) {
          break;
        }
        return readExactly(length);
      }
    }
    throw tooLarge(maxBytes);
  }

  /** Returns so many bytes. Memory grows with what has arrived, not with what was announced. */
  public byte[] readExactly(int length) {
    byte[] bytes = readUpTo(length);
    if (bytes.length < length) {
      throw cutShort();
    }
    return bytes;
  }

  /** Returns everything until the peer ends its direction. */
  public byte[] readAll(int maxBytes) {
    byte[] bytes = readUpTo(maxBytes + 1);
    if (bytes.length > maxBytes) {
      throw tooLarge(maxBytes);
    }
    return bytes;
  }

  /** Returns so many bytes, or fewer if the peer ends its direction first. */
  public byte[] readUpTo(int length) {
    if (length == 0 || !fill()) {
      return NOTHING;
    }
    if (chunk.length - position >= length) {
      position += length;
      return Arrays.copyOfRange(chunk, position - length, position);
    }
    var bytes = new ByteArrayOutputStream(chunk.length - position);
    do {
      int count = Math.min(length - bytes.size(), chunk.length - position);
      bytes.write(chunk, position, count);
      position += count;
    } while (bytes.size() < length && fill());
    return bytes.toByteArray();
  }

  /** Fills part of an array, and fails if the peer ends its direction first. */
  public void readExactly(byte[] into, int offset, int length) {
    if (readInto(into, offset, length) < length) {
      throw cutShort();
    }
  }

  private int readInto(byte[] into, int offset, int length) {
    int done = 0;
    while (done < length && fill()) {
      int count = Math.min(length - done, chunk.length - position);
      System.arraycopy(chunk, position, into, offset + done, count);
      position += count;
      done += count;
    }
    return done;
  }

  /** Makes sure of at least one unread byte, or returns false at the end. */
  private boolean fill() {
    String protocol = unconfirmed;
    if (protocol != null) {
      unconfirmed = null;
      Multistream.confirm(this, protocol);
    }
    while (position == chunk.length) {
      if (preamble.get().length > 0 && !duplex.isReadable()) {
        write(NOTHING);
      }
      // A reader that waits must not hold on to the last message.
      chunk = NOTHING;
      position = 0;
      byte[] next = duplex.read(deadline);
      if (next == null) {
        return false;
      }
      chunk = next;
    }
    return true;
  }

  private PeerException cutShort() {
    return new PeerException(Kind.MALFORMED, "a message from " + peer + " is cut short");
  }

  private PeerException tooLarge(int maxBytes) {
    return new PeerException(
        Kind.TOO_LARGE, "a message from " + peer + " is over the limit of " + maxBytes + " bytes");
  }

  /** Abandons both directions at once. */
  public void reset() {
    preamble.set(NOTHING);
    duplex.reset();
    close();
  }

  /** Ends our direction behind what was written, and reads no more. */
  @Override
  public void close() {
    if (released.getAndSet(true)) {
      return;
    }
    try {
      if (preamble.get().length > 0) {
        writeLast(NOTHING);
      }
    } catch (PeerException broken) {
      Host.log.trace("a stream was broken when it closed", broken);
    }
    duplex.close();
    release.run();
  }
}

package dev.caryatid.mesh.bus;

import dev.caryatid.p2p.PeerException;
import dev.caryatid.p2p.concurrent.BargingLock;
import dev.caryatid.p2p.concurrent.SafeLog;
import dev.caryatid.p2p.host.PeerStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.Arrays;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.Condition;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/**
 * Carries batches to and from one member, each once and in order, over one stream after another.
 * Each side counts the batches that it has taken, and the other keeps those not yet counted.
 *
 * <p>A link is attached to a stream or detached. Each stream has a virtual thread that reads and
 * one that writes, and both end once it is no longer the link's. Senders of requests and the
 * heartbeat write too. All queue their batch on the stream under the lock, so the counts in the
 * headers never go back, and flush it afterwards. Nobody waits under the lock of an attached link,
 * so a virtual thread that loses its carrier cannot hold up a heartbeat.
 */
final class Link {
  interface Listener {
    /** Called for one batch at a time. It must not wait, or it would hold up all later ones. */
    void received(byte[] frames, boolean stale) throws IOException;

    /** The stream has broken. */
    void detached();

    /** The other side broke the protocol. */
    void violated(String cause);

    /** This side failed, perhaps halfway through a batch, so the session cannot go on. */
    void failed(Throwable cause);
  }

  private static final int HEADER_BYTES = Integer.BYTES + Long.BYTES + 1;

  /** Arrives within the allowed silence even at 20 KB a second. */
  private static final int READ_STEP = 64 << 10;

  private static final int USUAL_BYTES = 256 << 10;

  /** A batch up to this is copied behind its header, so that the two share a packet. */
  private static final int COPIED_BYTES = 8 << 10;

  /** With more than this unacknowledged the link is busy, and frames had better gather. */
  private static final int SMALL = 512 << 10;

  /** The stream shares their bytes, and each further hand-over would cost two wake-ups. */
  private static final int BATCHES_AT_ONCE = 16;

  /** Soon enough that a steady sender stays under {@link #SMALL}. */
  private static final int ACKNOWLEDGE_AFTER = SMALL / 4;

  /** A quarter of the silence that gets a member dropped. */
  private static final long HEARTBEAT_NANOS = TimeUnit.MILLISECONDS.toNanos(1000);

  /** Guards the outbox, this link's fields, and what its member keeps in step with them. */
  final BargingLock lock = new BargingLock();

  final Outbox outbox = new Outbox();

  private final Condition work = lock.newCondition();

  /** Keeps a new stream's reader behind the last batch of the old one's. */
  private final ReentrantLock reading = new ReentrantLock();

  private final long maxBatchBytes;
  private volatile @Nullable PeerStream stream;
  private volatile long lastHeard = System.nanoTime();
  private volatile long silence;
  private long lastWritten = System.nanoTime();
  private long received;
  private long bytesSinceAcknowledging;
  private boolean acknowledgementDue;

  /** Whether a batch is being handed to the stream, while which frames gather for the next. */
  private boolean writing;

  Link(int maxMessageSize) {
    maxBatchBytes = maxMessageSize + (1L << 20);
  }

  boolean isAttached() {
    return stream != null;
  }

  /** Drops the stream, and returns how many batches have come, which can then no longer change. */
  long detach() {
    PeerStream old = stream;
    if (old != null) {
      detach(old);
    }
    lock.lock();
    try {
      return received;
    } finally {
      lock.unlock();
    }
  }

  private boolean detach(PeerStream old) {
    lock.lock();
    try {
      if (!old.equals(stream)) {
        return false;
      }
      stream = null;
      writing = false;
      work.signalAll();
    } finally {
      lock.unlock();
    }
    old.reset();
    return true;
  }

  /** Goes on from the count that the other side gave, or returns false if that is impossible. */
  boolean attach(PeerStream next, long acknowledged) {
    lock.lock();
    try {
      if (!outbox.acknowledge(acknowledged)) {
        return false;
      }
      outbox.rewind();
      next.deadline(Duration.ofDays(3650));
      lastHeard = System.nanoTime();
      silence = 0;
      stream = next;
    } finally {
      lock.unlock();
    }
    Thread.ofVirtual().name("caryatid mesh writer").start(() -> writeAll(next));
    return true;
  }

  /** Has the writer's thread send what was written. The caller holds the lock. */
  void sendSoon() {
    if (!writing) {
      work.signal();
    }
  }

  /** Sends from this thread unless the link is busy, which saves a request two wake-ups. */
  void sendNow() {
    PeerStream out = stream;
    if (out == null) {
      return; // The next stream's writer sends it.
    }
    try {
      if (queueUnlessBusy(out)) {
        out.flush();
        endWrite(out);
      }
    } catch (Throwable failure) {
      giveUp(out, failure);
    }
  }

  private boolean queueUnlessBusy(PeerStream out) {
    lock.lock();
    try {
      if (!out.equals(stream) || writing || outbox.bytes() > SMALL || out.isFull() || !hasWork()) {
        sendSoon();
        return false;
      }
      beginWrite(out);
      return true;
    } finally {
      lock.unlock();
    }
  }

  private void writeAll(PeerStream out) {
    try {
      while (queueWhenDue(out)) {
        out.flush();
        out.awaitRoom();
        endWrite(out);
      }
    } catch (Throwable failure) {
      giveUp(out, failure);
    }
  }

  /** Waits for something to send, and returns false once the stream is no longer the link's. */
  private boolean queueWhenDue(PeerStream out) {
    lock.lock();
    try {
      while (out.equals(stream) && (writing || !hasWork())) {
        work.awaitUninterruptibly();
      }
      if (!out.equals(stream)) {
        return false;
      }
      beginWrite(out);
      return true;
    } finally {
      lock.unlock();
    }
  }

  private boolean hasWork() {
    return acknowledgementDue || outbox.hasUnsent();
  }

  private void beginWrite(PeerStream out) {
    // First, so that no later batch can follow one that failed to be queued.
    writing = true;
    int batches = 0;
    do {
      queue(out, outbox.take());
    } while (outbox.hasUnsent() && ++batches < BATCHES_AT_ONCE);
  }

  /** Queues a batch, or else a heartbeat. Either acknowledges all that has come. */
  private void queue(PeerStream out, Outbox.@Nullable Batch batch) {
    byte[] frames = batch == null ? new byte[0] : batch.frames;
    acknowledgementDue = false;
    bytesSinceAcknowledging = 0;
    lastWritten = System.nanoTime();
    boolean copied = frames.length <= COPIED_BYTES;
    ByteBuffer head =
        ByteBuffer.allocate(HEADER_BYTES + (copied ? frames.length : 0))
            .putInt(batch == null ? 0 : batch.size())
            .putLong(received)
            .put((byte) (batch != null && batch.stale ? 1 : 0));
    out.queue((copied ? head.put(frames) : head).array());
    if (!copied) {
      out.queue(frames);
    }
    if (batch != null && batch.tail.length > 0) {
      out.queue(batch.tail);
    }
  }

  private void endWrite(PeerStream out) {
    lock.lock();
    try {
      if (out.equals(stream)) {
        writing = false;
        if (hasWork()) {
          work.signal();
        }
      }
    } finally {
      lock.unlock();
    }
  }

  /** Ends the reader, which reports it. The next stream sends again what is unacknowledged. */
  private static void giveUp(PeerStream out, Throwable cause) {
    if (!(cause instanceof PeerException)) {
      Exchange.log.error("writing to {} failed", out.peer(), cause);
    }
    out.reset();
  }

  /** Reads an attached stream until it breaks or is replaced. */
  void readAll(PeerStream in, Listener listener) {
    try {
      while (in.equals(stream)) {
        readBatch(in, listener);
      }
    } catch (PeerException broken) {
      if (detach(in)) {
        listener.detached();
      }
    } catch (IOException | RuntimeException nonsense) {
      listener.violated(SafeLog.messageOf(nonsense));
    } catch (Throwable failure) {
      listener.failed(failure);
    }
  }

  private void readBatch(PeerStream in, Listener listener) throws IOException {
    var header = ByteBuffer.wrap(in.readExactly(HEADER_BYTES));
    lastHeard = System.nanoTime();
    byte[] frames = readFrames(in, header.getInt());
    reading.lock();
    try {
      if (claim(in, header.getLong(), frames.length)) {
        listener.received(frames, header.get() != 0);
      }
    } finally {
      reading.unlock();
    }
  }

  /** Reads in steps, so that a large batch on a slow path does not pass for silence. */
  private byte[] readFrames(PeerStream in, int length) throws IOException {
    if (length < 0 || length > maxBatchBytes) {
      throw new IOException("a batch is over the limit of " + maxBatchBytes + " bytes");
    }
    // Beyond a usual batch, memory grows with what has arrived.
    byte[] frames = new byte[Math.min(length, USUAL_BYTES)];
    for (int done = 0; done < length; done += READ_STEP) {
      int step = Math.min(READ_STEP, length - done);
      if (done + step > frames.length) {
        frames = Arrays.copyOf(frames, (int) Math.min(length, 2L * frames.length));
      }
      in.readExactly(frames, done, step);
      lastHeard = System.nanoTime();
    }
    return frames;
  }

  /** Counts a batch as taken, unless it is a mere heartbeat or its stream has been given up. */
  private boolean claim(PeerStream in, long acknowledged, int length) throws IOException {
    lock.lock();
    try {
      if (!in.equals(stream)) {
        return false;
      }
      if (!outbox.acknowledge(acknowledged)) {
        throw new IOException("it acknowledged batches that were never sent");
      }
      received += length > 0 ? 1 : 0;
      bytesSinceAcknowledging += length;
      if (bytesSinceAcknowledging >= ACKNOWLEDGE_AFTER) {
        acknowledgementDue = true;
        sendSoon();
      }
      return length > 0;
    } finally {
      lock.unlock();
    }
  }

  /** Measures the silence, and sends a heartbeat if one is due. It waits for no virtual thread. */
  void tick(boolean forgive) {
    long now = System.nanoTime();
    PeerStream out = stream;
    // Bytes that wait for a reader whose core is taken are no silence.
    if (out != null && (forgive || out.isReadable())) {
      lastHeard = now;
    }
    lock.lock();
    try {
      silence = now - lastHeard;
      if (out == null || !out.equals(stream) || now - lastWritten <= HEARTBEAT_NANOS) {
        return;
      }
      outbox.releaseBuffer();
      // The bytes in a full stream say as much as a heartbeat would.
      if (!out.isFull()) {
        queue(out, null);
      }
    } finally {
      lock.unlock();
    }
    try {
      out.flush();
    } catch (PeerException broken) {
      out.reset();
    }
  }

  /** Returns for how many nanoseconds nothing had come at the last tick. */
  long silence() {
    return silence;
  }
}

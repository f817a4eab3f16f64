package dev.caryatid.mesh.bus;

import dev.caryatid.p2p.PeerException;
import dev.caryatid.p2p.host.PeerStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.Condition;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/**
 * Carries batches to and from one member, each once and in order, over one stream after another.
 * Each side counts the batches that it has taken, and the other keeps those not yet counted.
 */
final class Link {
  interface Listener {
    /** Called for one batch at a time. It must not wait, or it would hold up all later ones. */
    void received(byte[] frames, boolean stale) throws IOException;

    /** The stream has broken. */
    void detached();

    /** The other side broke the protocol. */
    void violated(String cause);
  }

  private static final int HEADER_BYTES = Integer.BYTES + Long.BYTES + 1;
  private static final int READ_STEP = 64 << 10;

  /** With less than this unacknowledged, a write to the stream cannot block. */
  private static final int SMALL = 128 << 10;

  private static final int ACKNOWLEDGE_AFTER = SMALL / 4;
  private static final long HEARTBEAT_NANOS = TimeUnit.MILLISECONDS.toNanos(1000);

  /** Guards the outbox, this link's fields, and what its member keeps in step with them. */
  final ReentrantLock lock = new ReentrantLock();

  final Outbox outbox = new Outbox();

  private final Condition work = lock.newCondition();

  /** Keeps a new stream's reader behind the last batch of the old one's. */
  private final ReentrantLock reading = new ReentrantLock();

  private final long maxBatchBytes;
  private volatile @Nullable PeerStream stream;
  private volatile long lastHeard = System.nanoTime();
  private volatile long lastWritten = System.nanoTime();
  private long received;
  private long bytesSinceAcknowledging;
  private boolean acknowledgementDue;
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

  /** Sends from this thread if that cannot block, which saves a request two wake-ups. */
  void sendNow() {
    PeerStream out;
    byte[] batch;
    lock.lock();
    try {
      out = stream;
      if (out == null || writing || outbox.bytes() > SMALL || !hasWork()) {
        sendSoon();
        return;
      }
      batch = beginWrite();
    } finally {
      lock.unlock();
    }
    write(out, batch);
  }

  private void writeAll(PeerStream out) {
    while (true) {
      byte[] batch;
      lock.lock();
      try {
        while (out.equals(stream) && (writing || !hasWork())) {
          work.awaitUninterruptibly();
        }
        if (!out.equals(stream)) {
          return;
        }
        batch = beginWrite();
      } finally {
        lock.unlock();
      }
      write(out, batch);
    }
  }

  private boolean hasWork() {
    return acknowledgementDue || outbox.hasUnsent();
  }

  private byte[] beginWrite() {
    Outbox.Batch batch = outbox.take();
    byte[] frames = batch == null ? new byte[0] : batch.frames;
    writing = true;
    acknowledgementDue = false;
    bytesSinceAcknowledging = 0;
    lastWritten = System.nanoTime();
    return ByteBuffer.allocate(HEADER_BYTES + frames.length)
        .putInt(frames.length)
        .putLong(received)
        .put((byte) (batch != null && batch.stale ? 1 : 0))
        .put(frames)
        .array();
  }

  private void write(PeerStream out, byte[] batch) {
    try {
      out.write(batch);
    } catch (PeerException broken) {
      // This ends the reader, which reports it.
      out.reset();
      return;
    }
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

  /** Reads an attached stream until it breaks or is replaced. */
  void readAll(PeerStream in, Listener listener) {
    try {
      while (in.equals(stream)) {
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
    } catch (PeerException broken) {
      if (detach(in)) {
        listener.detached();
      }
    } catch (IOException | RuntimeException nonsense) {
      listener.violated(String.valueOf(nonsense.getMessage()));
    }
  }

  /** Reads in steps, so that a large batch on a slow path does not pass for silence. */
  private byte[] readFrames(PeerStream in, int length) throws IOException {
    if (length < 0 || length > maxBatchBytes) {
      throw new IOException("a batch is over the limit of " + maxBatchBytes + " bytes");
    }
    if (length <= READ_STEP) {
      return in.readExactly(length);
    }
    var frames = new ByteArrayOutputStream(READ_STEP);
    while (frames.size() < length) {
      frames.writeBytes(in.readExactly(Math.min(READ_STEP, length - frames.size())));
      lastHeard = System.nanoTime();
    }
    return frames.toByteArray();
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

  /** Sends a heartbeat if one is due, and returns for how long nothing has come. */
  long tick(boolean forgive) {
    long now = System.nanoTime();
    PeerStream current = stream;
    // Bytes that wait for a reader whose core is taken are no silence.
    if (current != null && (forgive || current.isReadable())) {
      lastHeard = now;
    }
    if (current != null && now - lastWritten > HEARTBEAT_NANOS) {
      lock.lock();
      try {
        acknowledgementDue = true;
      } finally {
        lock.unlock();
      }
      sendNow();
    }
    return now - lastHeard;
  }
}

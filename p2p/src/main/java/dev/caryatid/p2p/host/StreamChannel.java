package dev.caryatid.p2p.host;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.SECONDS;

import dev.caryatid.p2p.PeerException;
import dev.caryatid.p2p.PeerException.Kind;
import dev.caryatid.p2p.calls.Waits;
import dev.caryatid.p2p.concurrent.BargingLock;
import dev.caryatid.p2p.transport.Lane;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.Condition;
import org.jspecify.annotations.Nullable;

/**
 * Joins a transport's stream, on the event loop, to threads that block. Both directions hold a
 * bounded number of bytes, so its flow control reaches from one application to the other.
 *
 * <p>Each direction is open until its FIN, and a failure or a close ends both. The lock guards the
 * plain fields, and nothing waits while it holds the lock. Only the loop sets {@code finReceived},
 * so it may read that without the lock. Outgoing bytes need no lock: a writer counts them before it
 * queues them, and the loop uncounts them under the lock, so a writer that waits misses no signal.
 */
final class StreamChannel implements Duplex, Lane.Listener {
  /** What each direction holds before its source must wait: several of the mesh bus's batches. */
  private static final int HIGH_WATER = 256 * 1024;

  /** What a peer may still send once we have stopped reading. */
  private static final int MAX_DISCARDED = 64 * 1024;

  /** Shared, since every stream ends with it and only copies are thrown. */
  @SuppressWarnings("StaticAssignmentOfThrowable")
  private static final PeerException CLOSED =
      new PeerException(Kind.CLOSED, "the stream is closed");

  /** A deadline this close gets a timer, as the tick comes only once a second. */
  private static final long NEAR = SECONDS.toNanos(3);

  /** How long a closed stream waits for the peer to end its side. */
  private static final long LINGER = SECONDS.toNanos(10);

  @SuppressWarnings("ArrayRecordComponent") // Never compared or shown.
  private record Chunk(byte[] bytes, boolean last) {}

  private final Connection connection;
  private final BargingLock lock = new BargingLock();
  private final Condition changed = lock.newCondition();
  private final Deque<byte[]> received = new ArrayDeque<>(2);
  private final Queue<Chunk> unwritten = new ConcurrentLinkedQueue<>();
  private final AtomicLong unsentBytes = new AtomicLong();
  private int receivedBytes;
  private boolean paused;
  private boolean finReceived;
  private boolean finQueued;
  private boolean closed;
  private long lingerFrom;
  private long lookAt;
  private boolean watched;
  private boolean wakeDue;
  private boolean platformWaiter;
  private @Nullable PeerException failure;
  private volatile @Nullable PeerException writeFailure;
  private volatile Runnable onFailure = () -> {};

  // On the event loop alone.
  private @Nullable Lane lane;
  private boolean writesOver;
  private boolean forgotten;

  StreamChannel(Connection connection) {
    this.connection = connection;
  }

  @Override
  public byte @Nullable [] read(long deadline) {
    byte[] bytes;
    boolean resumes;
    lock.lock();
    try {
      while (received.isEmpty()) {
        if (finReceived) {
          return null;
        }
        await(deadline);
      }
      bytes = received.remove();
      receivedBytes -= bytes.length;
      resumes = paused && receivedBytes < HIGH_WATER / 2;
      paused &= !resumes;
    } finally {
      lock.unlock();
    }
    if (resumes) {
      connection.host.transport.execute(this::resume);
    }
    return bytes;
  }

  @Override
  public boolean isReadable() {
    lock.lock();
    try {
      return finReceived || !received.isEmpty();
    } finally {
      lock.unlock();
    }
  }

  @Override
  public void write(byte[] bytes, boolean last, long deadline) {
    lock.lock();
    try {
      awaitRoom(deadline);
      checkWritable();
      unsentBytes.addAndGet(bytes.length);
      finQueued |= last;
      unwritten.add(new Chunk(bytes, last));
    } finally {
      lock.unlock();
    }
    connection.pumpSoon(this);
  }

  @Override
  public void queue(byte[] bytes) {
    unsentBytes.addAndGet(bytes.length);
    unwritten.add(new Chunk(bytes, false));
  }

  @Override
  public void flush() {
    checkWritable();
    connection.pumpSoon(this);
  }

  private void checkWritable() {
    PeerException refusal = writeFailure;
    if (refusal != null) {
      throw Waits.again(refusal);
    }
  }

  @Override
  public boolean isFull() {
    return unsentBytes.get() > HIGH_WATER;
  }

  @Override
  public void awaitRoom(long deadline) {
    lock.run(
        () -> {
          while (failure != null || isFull()) {
            await(deadline);
          }
        });
  }

  @SuppressWarnings("WaitNotInLoop") // The callers loop.
  private void await(long deadline) {
    if (failure != null) {
      throw Waits.again(failure);
    }
    long left = deadline - System.nanoTime();
    if (left <= 0) {
      throw new PeerException(Kind.TIMEOUT, connection.peer() + " did not answer in time");
    }
    platformWaiter |= !Thread.currentThread().isVirtual();
    try {
      if (left < NEAR) {
        changed.awaitNanos(left);
      } else {
        // A timer costs more than most waits do, so the tick watches over a distant deadline.
        lookAt = watched && lookAt - deadline < 0 ? lookAt : deadline;
        watched = true;
        changed.await();
      }
    } catch (InterruptedException e) {
      throw Waits.interrupted(e);
    }
  }

  /** Ends our side behind what was written, and waits a while for the peer to end its own. */
  @Override
  public void close() {
    lock.lock();
    try {
      if (closed) {
        return;
      }
      closed = true;
      // The action may hold a request, and Netty may keep this stream for long.
      onFailure = () -> {};
      lingerFrom = System.nanoTime();
      received.clear();
      receivedBytes = 0;
      failure = failure != null ? failure : CLOSED;
      changed.signalAll();
      if (finQueued && finReceived && unsentBytes.get() == 0) {
        return; // The transport closes it by itself.
      }
      if (!finQueued) {
        finQueued = true;
        unwritten.add(new Chunk(new byte[0], true));
      }
    } finally {
      lock.unlock();
    }
    connection.host.transport.execute(
        () -> {
          if (lane == null) {
            abort();
          } else {
            resume();
            pump();
          }
        });
  }

  @Override
  public void reset() {
    end(new PeerException(Kind.CLOSED, "the stream was reset"));
    connection.host.transport.execute(this::abort);
  }

  @Override
  public void onFailure(Runnable action) {
    onFailure = action;
    if (!connection.isOpen()) {
      action.run();
    }
  }

  /** Fails every wait. What has arrived whole can still be read. */
  void end(PeerException cause) {
    lock.run(
        () -> {
          failure = failure != null ? failure : cause;
          unwritten.clear();
          changed.signalAll();
        });
    onFailure.run();
  }

  void pump() {
    Lane out = lane;
    if (forgotten || !connection.isOpen()) {
      return;
    }
    if (out == null) {
      connection.create(this);
      return;
    }
    for (Chunk chunk = unwritten.poll(); chunk != null; chunk = unwritten.poll()) {
      out.write(chunk.bytes, chunk.last);
    }
  }

  @Override
  public void written(int size, boolean last, boolean success) {
    lock.lock();
    try {
      lingerFrom = System.nanoTime();
      if (!success) {
        writeFailure = new PeerException(Kind.UNREACHABLE, connection.peer() + " stopped reading");
      }
      long before = unsentBytes.getAndAdd(-size);
      if (before > HIGH_WATER && before - size <= HIGH_WATER) {
        changed.signalAll();
      }
    } finally {
      lock.unlock();
    }
    writesOver |= last || !success;
    if (!success) {
      connection.host.transport.execute(this::closeIfOver);
    }
  }

  private void closeIfOver() {
    if (writesOver && finReceived && lane != null) {
      lane.release();
    }
  }

  private void resume() {
    if (lane != null) {
      lane.setReading(true);
    }
  }

  private void abort() {
    if (forgotten) {
      return;
    }
    forgotten = true;
    if (lane != null && connection.isOpen()) {
      lane.reset();
    }
    connection.forget(this);
  }

  void tick(long now) {
    boolean overdue;
    lock.lock();
    try {
      if (watched && lookAt - now < NEAR) {
        watched = false;
        changed.signalAll();
      }
      // A large last write may take its time, as long as the connection lives.
      overdue = closed && now - lingerFrom > (unsentBytes.get() == 0 ? LINGER : 30 * LINGER);
    } finally {
      lock.unlock();
    }
    if (overdue) {
      abort();
    }
  }

  @Override
  public void attached(Lane made) {
    lane = made;
    pump();
  }

  @Override
  public void received(ByteBuf buffer) {
    lock.lock();
    try {
      receivedBytes += buffer.readableBytes();
      if (!closed) {
        received.add(ByteBufUtil.getBytes(buffer));
        wakeSoon();
      }
      if (receivedBytes >= (closed ? MAX_DISCARDED : HIGH_WATER)) {
        paused = true;
        requireNonNull(lane).setReading(false);
      }
    } finally {
      lock.unlock();
    }
    connection.pumpAll();
  }

  /** Needs the lock. A platform thread is woken at once, so busy virtual ones cannot delay it. */
  private void wakeSoon() {
    if (platformWaiter) {
      changed.signalAll();
    } else if (!wakeDue && lock.hasWaiters(changed)) {
      wakeDue = true;
      connection.host.transport.wakeups.add(this::wake);
    }
  }

  private void wake() {
    lock.run(
        () -> {
          wakeDue = false;
          changed.signalAll();
        });
  }

  @Override
  public void finished() {
    lock.lock();
    try {
      finReceived = true;
      wakeSoon();
    } finally {
      lock.unlock();
    }
    closeIfOver();
  }

  @Override
  public void wasReset(@Nullable Throwable cause) {
    var reset = new PeerException(Kind.UNREACHABLE, connection.peer() + " reset the stream", cause);
    writeFailure = reset;
    end(reset);
    connection.host.transport.execute(this::abort);
  }

  @Override
  public void gone() {
    if (!finReceived || !writesOver) {
      end(connection.lost());
    }
    if (!forgotten) {
      forgotten = true;
      connection.forget(this);
    }
  }
}

package dev.caryatid.rabbitmq;

import static java.util.concurrent.TimeUnit.SECONDS;

import com.rabbitmq.client.impl.Frame;
import com.rabbitmq.client.impl.FrameHandler;
import java.io.IOException;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.LinkedTransferQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.ReentrantLock;

/**
 * Keeps virtual threads, which write acknowledgements, away from a connection's socket. One that
 * lost its carrier while it held the socket's lock, or waited for it, would hold up the heartbeat.
 *
 * <p>A virtual thread only queues its frame; there is at most one for each delivery. Platform
 * threads write what is queued before their own frame, under the lock, so all frames keep their
 * order.
 */
final class DeferredWrites {
  /** Long enough that steady work does not start a thread for each acknowledgement. */
  private static final long IDLE_SECONDS = 5;

  private final FrameHandler socket;
  private final Queue<Frame> queued = new ConcurrentLinkedQueue<>();
  private final ReentrantLock writing = new ReentrantLock();
  private final AtomicBoolean flushDue = new AtomicBoolean();
  private final ThreadPoolExecutor writer =
      new ThreadPoolExecutor(
          0,
          1,
          IDLE_SECONDS,
          SECONDS,
          new LinkedTransferQueue<>(),
          Thread.ofPlatform().daemon().name("caryatid rabbitmq acknowledgements").factory());

  DeferredWrites(FrameHandler socket) {
    this.socket = socket;
  }

  void write(Frame frame) throws IOException {
    if (Thread.currentThread().isVirtual()) {
      queued.add(frame);
    } else {
      writeQueued();
      socket.writeFrame(frame);
    }
  }

  /** Has a platform thread send what is queued. */
  void flushSoon() {
    if (!flushDue.getAndSet(true)) {
      writer.execute(this::flush);
    }
  }

  private void flush() {
    flushDue.set(false);
    try {
      writeQueued();
      ClientFrames.flush(socket);
    } catch (IOException | RuntimeException closed) {
      queued.clear();
      RabbitMqBus.log.trace("the broker will deliver again what was not acknowledged", closed);
    }
  }

  private void writeQueued() throws IOException {
    writing.lock();
    try {
      for (Frame frame = queued.poll(); frame != null; frame = queued.poll()) {
        socket.writeFrame(frame);
      }
    } finally {
      writing.unlock();
    }
  }
}

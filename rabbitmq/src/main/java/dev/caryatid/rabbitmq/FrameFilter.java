package dev.caryatid.rabbitmq;

import com.rabbitmq.client.AMQP;
import com.rabbitmq.client.WriteListener;
import com.rabbitmq.client.impl.AMQConnection;
import com.rabbitmq.client.impl.Frame;
import com.rabbitmq.client.impl.FrameHandler;
import dev.caryatid.process.spi.Encoded;
import java.io.IOException;
import java.net.InetAddress;
import java.net.SocketException;
import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/**
 * Sits under the client to do three things that it cannot.
 *
 * <p>The client reads a body whole, or closes the connection if it is too large, after which the
 * broker delivers it again. Here the frames of such a body are discarded as they come, and a small
 * marker takes its place.
 *
 * <p>The client also flushes the socket for every message. Here one thread may put its flushes off
 * until it has nothing more to send.
 *
 * <p>And the client writes on its caller's thread. Here virtual threads leave that to {@link
 * DeferredWrites}.
 */
final class FrameFilter implements FrameHandler {
  /** In a content header, the body's size follows the class and the weight. */
  private static final int SIZE_OFFSET = 4;

  private static final int MARKER_BYTES = 16;
  private static final long MARK = ThreadLocalRandom.current().nextLong();

  private final FrameHandler socket;
  private final DeferredWrites deferred;
  private final int maxMessageSize;

  /** For each channel, how many bytes of a body are still to be discarded. */
  private final Map<Integer, Long> discarding = new HashMap<>();

  private @Nullable Frame marker;
  private volatile @Nullable Thread batcher;

  FrameFilter(FrameHandler socket, int maxMessageSize) {
    this.socket = socket;
    this.deferred = new DeferredWrites(socket);
    this.maxMessageSize = maxMessageSize;
  }

  /** Returns a delivered body as a message, which is a failed one if it was discarded. */
  static Encoded message(byte[] body, int maxMessageSize) {
    return body.length == MARKER_BYTES && ByteBuffer.wrap(body).getLong() == MARK
        ? Encoded.tooLarge(ByteBuffer.wrap(body).getLong(Long.BYTES), maxMessageSize)
        : new Encoded(body);
  }

  @Override
  public @Nullable Frame readFrame() throws IOException {
    Frame frame = marker;
    if (frame != null) {
      marker = null;
      return frame;
    }
    do {
      frame = socket.readFrame();
    } while (frame != null && discard(frame));
    return frame != null && ClientFrames.typeOf(frame) == AMQP.FRAME_HEADER
        ? checkSize(frame)
        : frame;
  }

  private boolean discard(Frame frame) {
    if (discarding.isEmpty() || ClientFrames.typeOf(frame) != AMQP.FRAME_BODY) {
      return false;
    }
    Long left = discarding.remove(ClientFrames.channelOf(frame));
    if (left != null && left > frame.getPayload().length) {
      discarding.put(ClientFrames.channelOf(frame), left - frame.getPayload().length);
    }
    return left != null;
  }

  private Frame checkSize(Frame header) {
    ByteBuffer payload = ByteBuffer.wrap(header.getPayload());
    long size = payload.getLong(SIZE_OFFSET);
    if (size <= maxMessageSize) {
      return header;
    }
    int channel = ClientFrames.channelOf(header);
    discarding.put(channel, size);
    byte[] body = ByteBuffer.allocate(MARKER_BYTES).putLong(MARK).putLong(size).array();
    marker = new Frame(AMQP.FRAME_BODY, channel, body);
    return new Frame(
        AMQP.FRAME_HEADER, channel, payload.putLong(SIZE_OFFSET, MARKER_BYTES).array());
  }

  /** From now on, what {@code thread} writes may wait for {@link #flushBatch}. */
  void batchWritesOf(Thread thread) {
    batcher = thread;
  }

  void flushBatch() throws IOException {
    ClientFrames.flush(socket);
  }

  @Override
  public void flush(@Nullable WriteListener listener) throws IOException {
    if (listener == null) {
      flush();
    } else {
      socket.flush(listener);
    }
  }

  /** Older versions of the client call this one. */
  public void flush() throws IOException {
    if (Thread.currentThread().isVirtual()) {
      deferred.flushSoon();
    } else if (!Thread.currentThread().equals(batcher)) {
      flushBatch();
    }
  }

  @Override
  public void writeFrame(Frame frame) throws IOException {
    deferred.write(frame);
  }

  @Override
  public void setTimeout(int millis) throws SocketException {
    socket.setTimeout(millis);
  }

  @Override
  public int getTimeout() throws SocketException {
    return socket.getTimeout();
  }

  @Override
  public void sendHeader() throws IOException {
    socket.sendHeader();
  }

  @Override
  public void initialize(AMQConnection connection) {
    socket.initialize(connection);
  }

  @Override
  public void startProcessing() {
    socket.startProcessing();
  }

  @Override
  public void finishConnectionNegotiation() {
    socket.finishConnectionNegotiation();
  }

  @Override
  public void setFrameMax(int frameMax) {
    socket.setFrameMax(frameMax);
  }

  @Override
  public void close() {
    socket.close();
  }

  @Override
  public InetAddress getLocalAddress() {
    return socket.getLocalAddress();
  }

  @Override
  public int getLocalPort() {
    return socket.getLocalPort();
  }

  @Override
  public InetAddress getAddress() {
    return socket.getAddress();
  }

  @Override
  public int getPort() {
    return socket.getPort();
  }
}

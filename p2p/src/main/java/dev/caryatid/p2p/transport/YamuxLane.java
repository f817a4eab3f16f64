package dev.caryatid.p2p.transport;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.util.ArrayDeque;
import java.util.Deque;

/**
 * One yamux stream and its two windows. The peer's credit is renewed only while the stream is being
 * read, and grows each time, so a stream that nobody reads holds little and stops nothing else. For
 * the event loop alone.
 */
final class YamuxLane implements Lane {
  /** What the protocol gives each direction at first. */
  static final int FIRST_WINDOW = 256 << 10;

  /** Fills a gigabit link whose round trip takes 8 ms, as it is renewed when half is used. */
  private static final int MAX_WINDOW = 2 << 20;

  /** One turn. */
  private static final int MAX_FRAME = 64 << 10;

  private record Write(ByteBuf rest, int size, boolean last) {}

  final int id;
  final Listener listener;
  private final Yamux yamux;
  private final Deque<Write> writes = new ArrayDeque<>(2);
  private long ourCredit = FIRST_WINDOW;
  private int theirCredit = FIRST_WINDOW;
  private int window = FIRST_WINDOW;
  private boolean reading = true;
  private boolean finSent;
  private boolean finReceived;
  private boolean over;

  YamuxLane(Yamux yamux, int id, Listener listener) {
    this.yamux = yamux;
    this.id = id;
    this.listener = listener;
  }

  @Override
  public void write(byte[] bytes, boolean last) {
    if (over || finSent) {
      listener.written(bytes.length, last, false);
    } else {
      writes.add(new Write(Unpooled.wrappedBuffer(bytes), bytes.length, last));
      yamux.schedule(this);
    }
  }

  /** Returns whether it could send another. */
  boolean sendOneFrame() {
    Write write = writes.peek();
    if (write == null || (ourCredit == 0 && write.rest.isReadable())) {
      return false;
    }
    int size = (int) Math.min(Math.min(ourCredit, MAX_FRAME), write.rest.readableBytes());
    boolean whole = size == write.rest.readableBytes();
    ourCredit -= size;
    finSent = whole && write.last;
    if (whole) {
      writes.remove();
    }
    yamux.send(Yamux.DATA, finSent ? Yamux.FIN : 0, id, size);
    if (size > 0) {
      yamux.sendData(write.rest.readRetainedSlice(size));
    }
    if (whole) {
      listener.written(write.size, write.last, true);
      endIfFinished();
    }
    return !writes.isEmpty();
  }

  /** Takes more credit, and returns false if the peer has given more than can be. */
  boolean credit(long amount) {
    ourCredit += amount;
    if (!writes.isEmpty()) {
      yamux.schedule(this);
    }
    return ourCredit <= 0xffff_ffffL;
  }

  boolean expects(long length) {
    return length <= theirCredit;
  }

  void received(ByteBuf bytes) {
    theirCredit -= bytes.readableBytes();
    if (!over && !finReceived) {
      listener.received(bytes);
      renewCredit();
    }
  }

  @Override
  public void setReading(boolean wanted) {
    reading = wanted;
    renewCredit();
  }

  private void renewCredit() {
    if (reading && !over && !finReceived && theirCredit <= window / 2) {
      int more = Math.min(Math.min(window, MAX_WINDOW - window), yamux.growth);
      yamux.growth -= more;
      window += more;
      yamux.send(Yamux.WINDOW, 0, id, window - theirCredit);
      theirCredit = window;
    }
  }

  void finished() {
    if (!over && !finReceived) {
      finReceived = true;
      listener.finished();
      endIfFinished();
    }
  }

  private void endIfFinished() {
    if (finSent && finReceived && end()) {
      listener.gone();
    }
  }

  void wasReset() {
    if (end()) {
      listener.wasReset(null);
    }
  }

  @Override
  public void reset() {
    if (!over) {
      yamux.send(Yamux.WINDOW, Yamux.RST, id, 0);
      end();
    }
  }

  private boolean end() {
    if (over) {
      return false;
    }
    over = true;
    writes.clear();
    yamux.growth += window - FIRST_WINDOW;
    yamux.forget(this);
    return true;
  }
}

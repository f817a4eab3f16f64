package dev.caryatid.p2p.transport;

import static java.util.Objects.requireNonNull;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.SequencedSet;
import org.jspecify.annotations.Nullable;

/**
 * Many streams on one connection, each with a window of its own. Streams with something to send
 * take turns of one frame, so a large transfer delays a small one by little. For the event loop
 * alone.
 *
 * <p>A frame is a header of 12 bytes (version, type, flags, stream and length), and then, for data,
 * that many bytes. They are passed on as they come, so no frame is held whole.
 */
final class Yamux extends ChannelInboundHandlerAdapter implements Multiplexer {
  static final String PROTOCOL = "/yamux/1.0.0";

  static final int DATA = 0;
  static final int WINDOW = 1;
  static final int PING = 2;
  static final int GO_AWAY = 3;

  static final int SYN = 1;
  static final int ACK = 2;
  static final int FIN = 4;
  static final int RST = 8;

  static final int HEADER_BYTES = 12;

  /** By how much the windows of all streams together may grow beyond their first size. */
  private static final int MAX_GROWTH = 8 << 20;

  /** Only answers can pile up so far, and only for a peer that asks without reading. */
  private static final int MAX_UNSENT = 4 << 20;

  /** What is left of {@link #MAX_GROWTH}. */
  int growth = MAX_GROWTH;

  private final Session session;
  private final int ownParity;
  private final Map<Integer, YamuxLane> lanes = new HashMap<>();
  private final SequencedSet<YamuxLane> ready = new LinkedHashSet<>();
  private final ByteBuffer header = ByteBuffer.allocate(HEADER_BYTES);
  private @Nullable ChannelHandlerContext context;
  private int nextId;
  private int ownLanes;
  private boolean flushDue;
  private boolean broken;

  // The frame that is being read.
  private @Nullable YamuxLane current;
  private int flags;
  private long unread;

  Yamux(boolean dialler, Session session) {
    this.session = session;
    ownParity = dialler ? 1 : 0;
    nextId = dialler ? 1 : 2;
  }

  @Override
  public void handlerAdded(ChannelHandlerContext added) {
    context = added;
  }

  @Override
  public boolean mayOpen() {
    return ownLanes < Transport.MAX_STREAMS;
  }

  @Override
  public void open(Lane.Listener listener) {
    if (nextId < 0) {
      fail("it has used up its stream ids");
      return;
    }
    var lane = new YamuxLane(this, nextId, listener);
    nextId += 2;
    ownLanes++;
    begin(lane, SYN);
  }

  private void begin(YamuxLane lane, int flag) {
    lanes.put(lane.id, lane);
    send(WINDOW, flag, lane.id, 0);
    lane.listener.attached(lane);
  }

  @Override
  public boolean probe() {
    send(PING, SYN, 0, 0);
    return true;
  }

  @Override
  public void channelRead(ChannelHandlerContext unused, Object message) {
    ByteBuf in = (ByteBuf) message;
    try {
      session.heard();
      while (in.isReadable() && !broken) {
        if (unread > 0) {
          readData(in);
        } else {
          readHeader(in);
        }
      }
    } finally {
      in.release();
    }
  }

  private void readData(ByteBuf in) {
    ByteBuf part = in.readSlice((int) Math.min(unread, in.readableBytes()));
    unread -= part.readableBytes();
    if (current != null) {
      current.received(part);
    }
    if (unread == 0) {
      endFrame();
    }
  }

  private void readHeader(ByteBuf in) {
    in.readBytes(
        header.limit(
            Math.min(
                HEADER_BYTES, header.position() + Math.min(HEADER_BYTES, in.readableBytes()))));
    if (header.position() < HEADER_BYTES) {
      return;
    }
    header.clear();
    int type = header.get(1);
    int id = header.getInt(4);
    long length = Integer.toUnsignedLong(header.getInt(8));
    flags = header.getShort(2);
    if (header.get(0) != 0 || type < DATA || type > GO_AWAY) {
      fail("it sent a malformed yamux frame");
    } else if (type == GO_AWAY) {
      fail("it closed the connection");
    } else if (type != PING) {
      beginFrame(type, id, length);
    } else if ((flags & SYN) != 0) {
      send(PING, ACK, 0, (int) length);
    }
  }

  /** A frame for a stream that we do not know was sent before the peer heard of its reset. */
  private void beginFrame(int type, int id, long length) {
    if ((flags & SYN) != 0) {
      accept(id);
    }
    current = lanes.get(id);
    if (type == DATA) {
      unread = length;
    }
    if (current != null && !(type == DATA ? current.expects(length) : current.credit(length))) {
      fail("it overran a stream's window");
    } else if (unread == 0) {
      endFrame();
    }
  }

  private void accept(int id) {
    if (id == 0 || (id & 1) == ownParity || lanes.containsKey(id)) {
      fail("it opened a stream with a wrong id");
      return;
    }
    Lane.Listener listener =
        lanes.size() - ownLanes < Transport.MAX_STREAMS ? session.accepted() : null;
    if (listener == null) {
      send(WINDOW, RST, id, 0);
    } else {
      begin(new YamuxLane(this, id, listener), ACK);
    }
  }

  private void endFrame() {
    if (current != null && (flags & RST) != 0) {
      current.wasReset();
    } else if (current != null && (flags & FIN) != 0) {
      current.finished();
    }
    current = null;
  }

  private void fail(String reason) {
    broken = true;
    session.close(reason);
  }

  void forget(YamuxLane lane) {
    lanes.remove(lane.id);
    ready.remove(lane);
    if ((lane.id & 1) == ownParity) {
      ownLanes--;
      session.roomForStreams();
    }
  }

  /** Gives a stream its turns, until it has nothing that it may send. */
  void schedule(YamuxLane lane) {
    ready.add(lane);
    flushSoon();
  }

  /** Writes a header. That of a data frame is followed by {@link #sendData}. */
  void send(int type, int flag, int id, int length) {
    ChannelHandlerContext out = requireNonNull(context);
    if (out.channel().bytesBeforeWritable() > MAX_UNSENT) {
      fail("it reads nothing that it is sent");
      return;
    }
    sendData(
        Unpooled.buffer(HEADER_BYTES)
            .writeShort(type)
            .writeShort(flag)
            .writeInt(id)
            .writeInt(length));
    flushSoon();
  }

  void sendData(ByteBuf bytes) {
    var unused = requireNonNull(context).write(bytes);
  }

  /** In a task of its own, so that all that one turn of the loop writes shares a TLS record. */
  private void flushSoon() {
    if (!flushDue) {
      flushDue = true;
      requireNonNull(context)
          .executor()
          .execute(() -> Transport.log.survive("sending", this::flush));
    }
  }

  private void flush() {
    ChannelHandlerContext out = requireNonNull(context);
    try {
      while (!ready.isEmpty() && out.channel().isWritable() && !broken) {
        YamuxLane lane = ready.removeFirst();
        if (lane.sendOneFrame()) {
          ready.add(lane);
        }
      }
    } finally {
      flushDue = false;
    }
    out.flush();
  }

  @Override
  public void channelWritabilityChanged(ChannelHandlerContext changed) {
    if (changed.channel().isWritable() && !ready.isEmpty()) {
      flushSoon();
    }
  }
}

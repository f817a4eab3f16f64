package dev.caryatid.p2p.transport;

import static java.util.Objects.requireNonNull;

import dev.caryatid.p2p.PeerId;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelFutureListener;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.socket.ChannelInputShutdownReadComplete;
import io.netty.handler.codec.quic.DefaultQuicStreamFrame;
import io.netty.handler.codec.quic.QuicChannel;
import io.netty.handler.codec.quic.QuicConnectionCloseEvent;
import io.netty.handler.codec.quic.QuicStreamChannel;
import io.netty.handler.codec.quic.QuicStreamLimitChangedEvent;
import io.netty.handler.codec.quic.QuicStreamType;
import io.netty.util.ReferenceCountUtil;
import java.net.InetSocketAddress;
import java.security.cert.CertificateException;
import org.jspecify.annotations.Nullable;

/** Joins one of Netty's QUIC connections to its session. For the event loop alone. */
final class QuicStreams extends ChannelInboundHandlerAdapter implements Multiplexer {
  /** Netty keeps each stream that was reset until its connection closes. */
  private static final int MAX_RESET_STREAMS = 10_000;

  private final Transport transport;
  private final Tls tls;
  private final Session session;
  private @Nullable QuicChannel channel;
  private int resetStreams;
  private boolean established;

  QuicStreams(Transport transport, Tls tls, Session session) {
    this.transport = transport;
    this.tls = tls;
    this.session = session;
  }

  @Override
  public void handlerAdded(ChannelHandlerContext context) {
    QuicChannel quic = (QuicChannel) context.channel();
    channel = quic;
    // Not from within one of Netty's callbacks, which go on using the native connection.
    // An application's close cannot be sent during the handshake, and QUIC would try for ever.
    session.onClosed(
        () -> transport.later(() -> quic.close(established, 0, Unpooled.EMPTY_BUFFER)));
  }

  @Override
  public void channelActive(ChannelHandlerContext context) {
    QuicChannel quic = (QuicChannel) context.channel();
    established = true;
    try {
      PeerId met = tls.peerOf(quic.sslEngine());
      if (quic.remoteSocketAddress() instanceof InetSocketAddress remote) {
        session.secured(met, Sockets.address(false, remote), this);
      } else {
        session.close("the connection ended");
      }
    } catch (CertificateException e) {
      session.close(String.valueOf(e.getMessage()));
    }
  }

  /** Netty registers a new stream once it has passed through here. */
  @Override
  public void channelRead(ChannelHandlerContext context, Object message) {
    Lane.Listener listener = message instanceof QuicStreamChannel ? session.accepted() : null;
    if (listener != null) {
      ((QuicStreamChannel) message).pipeline().addLast(new QuicLane(listener));
      context.fireChannelRead(message);
    } else {
      ReferenceCountUtil.release(message);
    }
  }

  @Override
  public boolean mayOpen() {
    return requireNonNull(channel).peerAllowedStreams(QuicStreamType.BIDIRECTIONAL) > 0;
  }

  @Override
  public void open(Lane.Listener listener) {
    requireNonNull(channel)
        .createStream(QuicStreamType.BIDIRECTIONAL, new QuicLane(listener))
        .addListener(
            created -> {
              if (!created.isSuccess()) {
                session.close("cannot open a stream: " + created.cause());
              }
            });
  }

  @Override
  public void userEventTriggered(ChannelHandlerContext context, Object event) {
    if (event instanceof QuicStreamLimitChangedEvent) {
      session.roomForStreams();
    } else if (event instanceof QuicConnectionCloseEvent goodbye) {
      session.close(goodbye.isTlsError() ? "it refused our identity" : "it closed the connection");
    }
  }

  @Override
  public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
    Transport.log.debug("an error on {}", context.channel(), cause);
  }

  @Override
  public void channelUnregistered(ChannelHandlerContext context) {
    session.close(
        ((QuicChannel) context.channel()).isTimedOut() ? "it fell silent" : "the connection ended");
  }

  private final class QuicLane extends ChannelInboundHandlerAdapter implements Lane {
    private final Listener listener;
    private @Nullable QuicStreamChannel stream;
    private boolean finished;

    QuicLane(Listener listener) {
      this.listener = listener;
    }

    @Override
    public void write(byte[] bytes, boolean last) {
      QuicStreamChannel out = requireNonNull(stream);
      int size = bytes.length;
      ByteBuf buffer =
          size == 0 ? Unpooled.EMPTY_BUFFER : out.alloc().directBuffer(size).writeBytes(bytes);
      out.writeAndFlush(new DefaultQuicStreamFrame(buffer, last))
          .addListener(write -> listener.written(size, last, write.isSuccess()));
    }

    @Override
    public void setReading(boolean reading) {
      if (requireNonNull(stream).isOpen()) {
        stream.config().setAutoRead(reading);
      }
    }

    @Override
    public void reset() {
      if (requireNonNull(stream).isOpen()) {
        stream.shutdown(0).addListener(ChannelFutureListener.CLOSE);
      }
      if (!finished && ++resetStreams >= MAX_RESET_STREAMS) {
        session.close("too many streams were reset");
      }
    }

    /** Netty does not close a stream whose peer told it to stop sending. */
    @Override
    public void release() {
      var unused = requireNonNull(stream).close();
    }

    @Override
    public void channelActive(ChannelHandlerContext context) {
      stream = (QuicStreamChannel) context.channel();
      listener.attached(this);
    }

    @Override
    public void channelRead(ChannelHandlerContext context, Object message) {
      try {
        session.heard();
        listener.received((ByteBuf) message);
      } finally {
        ReferenceCountUtil.release(message);
      }
    }

    @Override
    public void userEventTriggered(ChannelHandlerContext context, Object event) {
      if (event == ChannelInputShutdownReadComplete.INSTANCE) {
        finished = true;
        listener.finished();
      }
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
      listener.wasReset(cause);
    }

    @Override
    public void channelInactive(ChannelHandlerContext context) {
      listener.gone();
    }
  }
}

package dev.caryatid.rest;

import static java.util.Objects.requireNonNull;

import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelOption;
import io.netty.channel.socket.ChannelInputShutdownEvent;
import io.netty.channel.socket.ChannelInputShutdownReadComplete;
import io.netty.handler.codec.http.HttpRequestDecoder;
import io.netty.handler.timeout.WriteTimeoutHandler;
import io.vertx.core.http.HttpConnection;
import java.net.InetSocketAddress;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * What a {@link Connection} needs of its socket and Vert.x does not show: the end of the client's
 * input, the bytes of an unfinished head, and a close that does not wait for the client to read.
 */
final class ClientSocket extends WriteTimeoutHandler {
  private final Backend backend;
  private final String key;
  private @Nullable ChannelHandlerContext context;
  private @Nullable Connection connection;

  private ClientSocket(Backend backend, String key) {
    super(backend.settings.bodyTimeout().toMillis(), TimeUnit.MILLISECONDS);
    this.backend = backend;
    this.key = key;
  }

  static void prepare(Channel accepted, Backend backend) {
    var remote = (InetSocketAddress) accepted.remoteAddress();
    var local = (InetSocketAddress) accepted.localAddress();
    String key =
        key(
            remote.getAddress().getHostAddress(),
            remote.getPort(),
            local.getAddress().getHostAddress());
    var socket = new ClientSocket(backend, key);
    backend.sockets.put(key, socket);
    accepted.config().setOption(ChannelOption.ALLOW_HALF_CLOSURE, true);
    accepted.pipeline().addFirst(socket, socket.new EndOfInput());
  }

  /** Returns the socket of a new connection, unless it has closed already. */
  static @Nullable ClientSocket of(HttpConnection http, Backend backend) {
    var remote = http.remoteAddress();
    return backend.sockets.remove(
        key(remote.hostAddress(), remote.port(), http.localAddress().hostAddress()));
  }

  private static String key(String remoteHost, int remotePort, String localHost) {
    return remoteHost + " " + remotePort + " " + localHost;
  }

  void serve(Connection owner) {
    connection = owner;
    var pipeline = requireNonNull(context).pipeline();
    pipeline.addBefore(
        pipeline.context(HttpRequestDecoder.class).name(), null, new HeadMeter(owner));
  }

  /** Closes at once, whatever is unsent. */
  void abort() {
    var unused = requireNonNull(context).close();
  }

  @Override
  public void handlerAdded(ChannelHandlerContext added) {
    context = added;
  }

  @Override
  public void handlerRemoved(ChannelHandlerContext removed) throws Exception {
    backend.sockets.remove(key, this);
    super.handlerRemoved(removed);
  }

  private final class EndOfInput extends ChannelInboundHandlerAdapter {
    @Override
    public void userEventTriggered(ChannelHandlerContext at, Object event) {
      if (event instanceof ChannelInputShutdownEvent) {
        if (connection == null) {
          abort();
        } else {
          connection.inputEnded();
        }
      } else if (!(event instanceof ChannelInputShutdownReadComplete)) {
        at.fireUserEventTriggered(event);
      }
    }
  }

  /** Stands behind TLS and before the decoder. */
  private static final class HeadMeter extends ChannelInboundHandlerAdapter {
    private final Connection connection;
    private int lines;

    HeadMeter(Connection connection) {
      this.connection = connection;
    }

    @Override
    public void channelRead(ChannelHandlerContext at, Object read) {
      if (connection.isWithinBody() || !(read instanceof ByteBuf bytes)) {
        at.fireChannelRead(read);
        return;
      }
      lines = 0;
      bytes.forEachByte(this::count);
      long cost = Heads.memory(bytes.readableBytes(), lines);
      connection.beginRead();
      at.fireChannelRead(read);
      connection.endRead(cost);
    }

    private boolean count(byte next) {
      lines += next == '\n' ? 1 : 0;
      return true;
    }
  }
}

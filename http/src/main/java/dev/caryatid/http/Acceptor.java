package dev.caryatid.bridge;

import io.netty.channel.Channel;
import io.netty.channel.ChannelFactory;
import io.netty.channel.ChannelFutureListener;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.IoHandlerFactory;
import io.netty.channel.ServerChannel;
import io.netty.channel.socket.DatagramChannel;
import io.vertx.core.net.SocketAddress;
import io.vertx.core.spi.transport.Transport;
import java.util.concurrent.Future;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Vert.x's NIO transport, counting sockets as they are accepted. Vert.x shows a connection only
 * once it has said which HTTP it speaks, so silent ones would be neither bounded nor closed.
 */
final class Acceptor implements Transport, io.vertx.core.transport.Transport {
  static final int MAX_CONNECTIONS = 1024;
  private static final int FIRST_BYTE_SECONDS = 10;

  private final Transport nio = NIO.implementation();
  private final Semaphore room = new Semaphore(MAX_CONNECTIONS);

  @Override
  public ChannelFactory<? extends ServerChannel> serverChannelFactory(boolean domainSocket) {
    return () -> {
      ServerChannel port = nio.serverChannelFactory(domainSocket).newChannel();
      port.pipeline().addFirst(new Counter());
      return port;
    };
  }

  private final class Counter extends ChannelInboundHandlerAdapter {
    @Override
    public void channelRead(ChannelHandlerContext context, Object accepted) {
      Channel socket = (Channel) accepted;
      if (room.tryAcquire()) {
        socket.pipeline().addFirst(new Place());
        context.fireChannelRead(socket);
      } else {
        socket.unsafe().closeForcibly();
      }
    }
  }

  /** One socket's place among the connections, which it loses if it says nothing. */
  private final class Place extends ChannelInboundHandlerAdapter {
    private @Nullable Future<?> deadline;

    @Override
    public void handlerAdded(ChannelHandlerContext context) {
      Runnable close =
          () -> context.close().addListener(ChannelFutureListener.FIRE_EXCEPTION_ON_FAILURE);
      deadline = context.executor().schedule(close, FIRST_BYTE_SECONDS, TimeUnit.SECONDS);
    }

    @Override
    public void channelRead(ChannelHandlerContext context, Object bytes) {
      cancelDeadline();
      context.fireChannelRead(bytes);
    }

    @Override
    public void handlerRemoved(ChannelHandlerContext context) {
      cancelDeadline();
      room.release();
    }

    private void cancelDeadline() {
      if (deadline != null) {
        deadline.cancel(false);
        deadline = null;
      }
    }
  }

  @Override
  public boolean supportsDomainSockets() {
    return nio.supportsDomainSockets();
  }

  @Override
  public java.net.SocketAddress convert(SocketAddress address) {
    return nio.convert(address);
  }

  @Override
  public SocketAddress convert(java.net.SocketAddress address) {
    return nio.convert(address);
  }

  @Override
  public String name() {
    return NIO.name();
  }

  @Override
  public boolean available() {
    return true;
  }

  @Override
  public @Nullable Throwable unavailabilityCause() {
    return null;
  }

  @Override
  public Transport implementation() {
    return this;
  }

  @Override
  public IoHandlerFactory ioHandlerFactory() {
    return nio.ioHandlerFactory();
  }

  @Override
  public ChannelFactory<? extends Channel> channelFactory(boolean domainSocket) {
    return nio.channelFactory(domainSocket);
  }

  @Override
  public ChannelFactory<? extends DatagramChannel> datagramChannelFactory() {
    return nio.datagramChannelFactory();
  }

  @Override
  @SuppressWarnings("deprecation") // Vert.x's interface names the deprecated type.
  public DatagramChannel datagramChannel(io.netty.channel.socket.InternetProtocolFamily family) {
    return nio.datagramChannel(family);
  }
}

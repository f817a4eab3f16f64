package dev.caryatid.rest;

import io.netty.channel.Channel;
import io.netty.channel.ChannelFactory;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.IoHandlerFactory;
import io.netty.channel.ServerChannel;
import io.netty.channel.socket.DatagramChannel;
import io.netty.handler.timeout.WriteTimeoutHandler;
import io.vertx.core.spi.transport.Transport;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/**
 * Vert.x's NIO transport, with a hand on each socket as it is accepted. Three things need that:
 * Vert.x shows a connection only after its TLS handshake, too late to bound them; its close waits
 * for ever on a client that does not read; and its own shutdown cuts off a large response.
 */
final class Acceptor implements Transport, io.vertx.core.transport.Transport {
  /** How many sockets beyond {@code max-connections} are accepted, to be told 503. */
  static final int SPARE_SOCKETS = 64;

  private final Transport nio = NIO.implementation();
  private final AtomicInteger sockets = new AtomicInteger();
  private final Settings settings;
  private volatile @Nullable ServerChannel port;

  Acceptor(Settings settings) {
    this.settings = settings;
  }

  /** Closes the port, and leaves accepted sockets open. */
  void closePort() {
    ServerChannel open = port;
    if (open != null) {
      open.close().awaitUninterruptibly(Listener.WAIT.toMillis());
      // The selector lets go of a closed socket only on its next turn.
      open.eventLoop()
          .schedule(() -> {}, 1, TimeUnit.MILLISECONDS)
          .awaitUninterruptibly(Listener.WAIT.toMillis());
    }
  }

  @Override
  public ChannelFactory<? extends ServerChannel> serverChannelFactory(boolean domainSocket) {
    return () -> {
      ServerChannel channel = nio.serverChannelFactory(domainSocket).newChannel();
      channel.pipeline().addFirst(new Gate());
      port = channel;
      return channel;
    };
  }

  private final class Gate extends ChannelInboundHandlerAdapter {
    @Override
    public void channelRead(ChannelHandlerContext context, Object accepted) {
      Channel socket = (Channel) accepted;
      if (sockets.get() >= settings.maxConnections() + SPARE_SOCKETS) {
        // A channel that has no event loop yet can be closed in no other way.
        socket.unsafe().closeForcibly();
        return;
      }
      sockets.incrementAndGet();
      socket.pipeline().addFirst(new Socket());
      context.fireChannelRead(socket);
    }
  }

  private final class Socket extends WriteTimeoutHandler {
    Socket() {
      super(settings.bodyTimeout().toMillis(), TimeUnit.MILLISECONDS);
    }

    @Override
    public void handlerRemoved(ChannelHandlerContext context) throws Exception {
      sockets.decrementAndGet();
      super.handlerRemoved(context);
    }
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

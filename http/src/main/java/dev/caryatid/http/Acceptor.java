package dev.caryatid.http;

import io.netty.channel.Channel;
import io.netty.channel.ChannelFactory;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.IoHandlerFactory;
import io.netty.channel.ServerChannel;
import io.netty.channel.socket.DatagramChannel;
import io.vertx.core.net.SocketAddress;
import io.vertx.core.spi.transport.Transport;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Vert.x's NIO transport, with a hand on each socket as it is accepted. Vert.x shows a connection
 * only after its TLS handshake or its first bytes, too late to bound silent ones, and cannot close
 * a port without its connections.
 */
final class Acceptor implements Transport, io.vertx.core.transport.Transport {
  private final Transport nio = NIO.implementation();
  private final List<ServerChannel> ports = new CopyOnWriteArrayList<>();
  private final AtomicLong open = new AtomicLong();
  private final LongSupplier maxSockets;
  private final Consumer<Channel> prepare;

  Acceptor(LongSupplier maxSockets, Consumer<Channel> prepare) {
    this.maxSockets = maxSockets;
    this.prepare = prepare;
  }

  @Override
  public ChannelFactory<? extends ServerChannel> serverChannelFactory(boolean domainSocket) {
    return () -> {
      ServerChannel port = nio.serverChannelFactory(domainSocket).newChannel();
      port.pipeline().addFirst(new Counter());
      ports.add(port);
      return port;
    };
  }

  void closePorts(Duration patience) {
    for (ServerChannel port : ports) {
      if (port.isOpen()) {
        port.close().awaitUninterruptibly(patience.toMillis());
        // The selector lets go of a closed socket only on its next turn.
        port.eventLoop()
            .schedule(() -> {}, 1, TimeUnit.MILLISECONDS)
            .awaitUninterruptibly(patience.toMillis());
      }
    }
  }

  private final class Counter extends ChannelInboundHandlerAdapter {
    @Override
    public void channelRead(ChannelHandlerContext context, Object accepted) {
      Channel socket = (Channel) accepted;
      if (open.get() < maxSockets.getAsLong()) {
        open.incrementAndGet();
        socket.pipeline().addFirst(new Place());
        prepare.accept(socket);
        context.fireChannelRead(socket);
      } else {
        // A channel that has no event loop yet can be closed in no other way.
        socket.unsafe().closeForcibly();
      }
    }
  }

  /** One socket's place among those that may be open. */
  private final class Place extends ChannelInboundHandlerAdapter {
    @Override
    public void handlerRemoved(ChannelHandlerContext context) {
      open.decrementAndGet();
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

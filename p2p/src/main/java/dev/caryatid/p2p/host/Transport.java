package dev.caryatid.p2p.host;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import dev.caryatid.p2p.PeerException;
import dev.caryatid.p2p.PeerException.Kind;
import dev.caryatid.p2p.identity.PeerCertificate;
import io.netty.bootstrap.Bootstrap;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.ChannelOption;
import io.netty.channel.EventLoop;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.group.ChannelGroup;
import io.netty.channel.group.DefaultChannelGroup;
import io.netty.channel.nio.NioIoHandler;
import io.netty.channel.socket.nio.NioDatagramChannel;
import io.netty.handler.codec.quic.Quic;
import io.netty.handler.codec.quic.QuicChannel;
import io.netty.handler.codec.quic.QuicClientCodecBuilder;
import io.netty.handler.codec.quic.QuicCodecBuilder;
import io.netty.handler.codec.quic.QuicServerCodecBuilder;
import io.netty.handler.codec.quic.QuicSslContext;
import io.netty.util.concurrent.DefaultThreadFactory;
import java.net.InetSocketAddress;
import java.net.PortUnreachableException;
import java.nio.channels.spi.SelectorProvider;
import java.util.concurrent.RejectedExecutionException;
import java.util.function.Supplier;

/**
 * A node's UDP sockets and its one event loop. Each dial has a connected socket of its own: Netty
 * cannot dial from a listening one, and this way the system tells us at once of a closed port.
 *
 * <p>Any thread may call it, and it has no state of its own that changes. Tasks are guarded here
 * because Netty logs their failures itself, and a log that throws there would end the loop.
 */
final class Transport {
  /** How soon a dead peer is noticed. Keep-alives hold a quiet connection open. */
  static final int IDLE_SECONDS = 10;

  /** Leaves time to send a lost first packet twice more. */
  static final int HANDSHAKE_SECONDS = 5;

  /** For one connection. Well above the 100 that requests may take. */
  private static final int MAX_STREAMS = 256;

  /** Lets the largest request be sent without waiting for credit. */
  private static final int STREAM_WINDOW = 1 << 20;

  /** Bounds what one peer can make us buffer, yet one stalled stream does not use it up. */
  private static final int CONNECTION_WINDOW = 8 << 20;

  /** Holds a burst while the loop is busy. The system may grant less. */
  private static final int SOCKET_BUFFER = 4 << 20;

  /** Fits IPv6's least MTU, so no path swallows a packet. */
  private static final int PAYLOAD_BYTES = 1232;

  final EventLoop loop;
  final Wakeups wakeups;

  private final EventLoopGroup group;
  private final ChannelGroup sockets;
  private final QuicSslContext server;
  private final QuicSslContext client;

  Transport(Tls tls, PeerCertificate certificate) {
    if (!Quic.isAvailable()) {
      throw new PeerException(
          Kind.SETUP, "QUIC is not available on this platform: " + Quic.unavailabilityCause());
    }
    server = tls.server(certificate);
    client = tls.client(certificate);
    group =
        new MultiThreadIoEventLoopGroup(
            1,
            new DefaultThreadFactory("caryatid-p2p", true),
            NioIoHandler.newFactory(
                SelectorProvider.provider(), () -> new Polling(System::nanoTime)));
    loop = group.next();
    wakeups = new Wakeups(this::execute);
    sockets = new DefaultChannelGroup(loop, true);
  }

  /** Starts to listen, and returns the address with the port that was chosen. */
  InetSocketAddress listen(InetSocketAddress address, Supplier<Connection> accept) {
    ChannelHandler codec =
        configure(new QuicServerCodecBuilder().sslContext(server))
            .handler(
                new ChannelInitializer<QuicChannel>() {
                  @Override
                  protected void initChannel(QuicChannel channel) {
                    channel.pipeline().addLast(accept.get());
                  }
                })
            .build();
    ChannelFuture bound = socket(codec, () -> {}).bind(address).awaitUninterruptibly();
    if (!bound.isSuccess()) {
      throw new PeerException(
          Kind.SETUP,
          "cannot listen on UDP port %d of %s: %s"
              .formatted(address.getPort(), address.getHostString(), bound.cause().getMessage()));
    }
    sockets.add(bound.channel());
    return (InetSocketAddress) bound.channel().localAddress();
  }

  /** Begins a handshake. The socket is closed with the connection, however that ends. */
  void dial(InetSocketAddress address, Connection connection) {
    ChannelHandler codec = configure(new QuicClientCodecBuilder().sslContext(client)).build();
    ChannelFuture connected =
        socket(codec, () -> connection.close("nothing listens there")).connect(address);
    Channel socket = connected.channel();
    sockets.add(socket);
    // In a later task, so that the connection's last packet is sent first.
    connection.onClosed(() -> later(socket::close));
    connected.addListener(
        unused -> {
          if (!connected.isSuccess()) {
            connection.close(String.valueOf(connected.cause().getMessage()));
            return;
          }
          QuicChannel.newBootstrap(socket)
              // The connection has its own; Netty's would hold on to it long after it has closed.
              .option(ChannelOption.CONNECT_TIMEOUT_MILLIS, 0)
              .handler(connection)
              .remoteAddress(address)
              .connect()
              .addListener(
                  handshake -> {
                    if (!handshake.isSuccess()) {
                      connection.close("the handshake failed: " + handshake.cause());
                    }
                  });
        });
  }

  private Bootstrap socket(ChannelHandler codec, Runnable onPortClosed) {
    var errors =
        new ChannelInboundHandlerAdapter() {
          @Override
          public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
            if (cause instanceof PortUnreachableException) {
              onPortClosed.run();
            } else {
              Host.log.debug("an error on {}", context.channel(), cause);
            }
          }
        };
    return new Bootstrap()
        .group(loop)
        .channel(NioDatagramChannel.class)
        .option(ChannelOption.SO_RCVBUF, SOCKET_BUFFER)
        .option(ChannelOption.SO_SNDBUF, SOCKET_BUFFER)
        .handler(
            new ChannelInitializer<Channel>() {
              @Override
              protected void initChannel(Channel channel) {
                channel.pipeline().addLast(codec, errors);
              }
            });
  }

  private static <B extends QuicCodecBuilder<B>> B configure(B builder) {
    return builder
        .maxIdleTimeout(IDLE_SECONDS, SECONDS)
        .maxSendUdpPayloadSize(PAYLOAD_BYTES)
        .maxRecvUdpPayloadSize(1500)
        .initialMaxData(CONNECTION_WINDOW)
        .initialMaxStreamDataBidirectionalLocal(STREAM_WINDOW)
        .initialMaxStreamDataBidirectionalRemote(STREAM_WINDOW)
        .initialMaxStreamsBidirectional(MAX_STREAMS);
  }

  /** Runs a task on the loop, unless that has stopped. */
  void execute(Runnable task) {
    try {
      loop.execute(() -> Host.log.survive("a task of the event loop", task));
    } catch (RejectedExecutionException stopped) {
      Host.log.trace("the node has stopped", stopped);
    }
  }

  /** Begins a close in a later task. Nothing could be done if it failed. */
  void later(Supplier<ChannelFuture> close) {
    execute(() -> close.get().addListener(done -> Host.log.trace("closed: {}", done)));
  }

  /** Closes every socket. What is sent after this reaches nobody. */
  void closeSockets() {
    sockets.close().awaitUninterruptibly(HANDSHAKE_SECONDS, SECONDS);
  }

  void stop() {
    group.shutdownGracefully(0, 500, MILLISECONDS).awaitUninterruptibly(HANDSHAKE_SECONDS, SECONDS);
  }
}

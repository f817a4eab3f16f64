package dev.caryatid.p2p.transport;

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
import io.netty.channel.socket.nio.NioDatagramChannel;
import io.netty.handler.codec.quic.Quic;
import io.netty.handler.codec.quic.QuicChannel;
import io.netty.handler.codec.quic.QuicClientCodecBuilder;
import io.netty.handler.codec.quic.QuicCodecBuilder;
import io.netty.handler.codec.quic.QuicServerCodecBuilder;
import io.netty.handler.codec.quic.QuicSslContext;
import io.netty.handler.codec.quic.QuicSslContextBuilder;
import io.netty.handler.ssl.ClientAuth;
import java.net.InetSocketAddress;
import java.net.PortUnreachableException;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Listens and dials with QUIC. Each dial has a connected socket of its own: Netty cannot dial from
 * a listening one, and this way the system tells us at once of a closed port.
 *
 * <p>The native library is loaded at the first use, so a node that uses TCP alone needs none.
 */
final class QuicSockets {
  /** Lets the largest request be sent without waiting for credit. */
  private static final int STREAM_WINDOW = 1 << 20;

  /** Bounds what one peer can make us buffer, yet one stalled stream does not use it up. */
  private static final int CONNECTION_WINDOW = 8 << 20;

  /** Holds a burst while the loop is busy. The system may grant less. */
  private static final int SOCKET_BUFFER = 4 << 20;

  /** Fits IPv6's least MTU, so no path swallows a packet. */
  private static final int PAYLOAD_BYTES = 1232;

  private record Contexts(QuicSslContext server, QuicSslContext client) {}

  private final Transport transport;
  private final Tls tls;
  private final PeerCertificate own;

  /** Two threads may both make them, which does no harm. */
  private volatile @Nullable Contexts contexts;

  QuicSockets(Transport transport, Tls tls, PeerCertificate own) {
    this.transport = transport;
    this.tls = tls;
    this.own = own;
  }

  private Contexts contexts() {
    if (!Quic.isAvailable()) {
      throw new PeerException(
          Kind.SETUP,
          "QUIC is not available on this platform, so use a /tcp/ address: "
              + Quic.unavailabilityCause());
    }
    Contexts made = contexts;
    if (made == null) {
      made =
          new Contexts(
              withTrust(
                  QuicSslContextBuilder.forServer(own.key(), null, own.certificate())
                      .clientAuth(ClientAuth.REQUIRE)),
              withTrust(
                  QuicSslContextBuilder.forClient()
                      .keyManager(own.key(), null, own.certificate())));
      contexts = made;
    }
    return made;
  }

  private QuicSslContext withTrust(QuicSslContextBuilder builder) {
    return builder
        .trustManager(tls)
        .applicationProtocols(Tls.ALPN)
        .endpointIdentificationAlgorithm(null)
        .build();
  }

  ChannelFuture bind(InetSocketAddress address, Supplier<Session> accept) {
    QuicSslContext server = contexts().server;
    ChannelHandler codec =
        configure(new QuicServerCodecBuilder().sslContext(server))
            .handler(
                new ChannelInitializer<QuicChannel>() {
                  @Override
                  protected void initChannel(QuicChannel channel) {
                    channel.pipeline().addLast(new QuicStreams(transport, tls, accept.get()));
                  }
                })
            .build();
    return socket(codec, () -> {}).bind(address);
  }

  void dial(InetSocketAddress address, Session session) {
    QuicSslContext client = contexts().client;
    ChannelHandler codec = configure(new QuicClientCodecBuilder().sslContext(client)).build();
    ChannelFuture connected =
        socket(codec, () -> session.close("nothing listens there")).connect(address);
    Channel socket = connected.channel();
    transport.sockets.add(socket);
    // Two tasks later, so that the connection's last packet is sent first.
    session.onClosed(() -> transport.execute(() -> transport.later(socket::close)));
    connected.addListener(
        unused -> {
          if (!connected.isSuccess()) {
            session.close(String.valueOf(connected.cause().getMessage()));
            return;
          }
          QuicChannel.newBootstrap(socket)
              // The connection has its own; Netty's would hold on to it long after it has closed.
              .option(ChannelOption.CONNECT_TIMEOUT_MILLIS, 0)
              .handler(new QuicStreams(transport, tls, session))
              .remoteAddress(address)
              .connect()
              .addListener(
                  handshake -> {
                    if (!handshake.isSuccess()) {
                      session.close("the handshake failed: " + handshake.cause());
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
              Transport.log.debug("an error on {}", context.channel(), cause);
            }
          }
        };
    return new Bootstrap()
        .group(transport.loop)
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
        .maxIdleTimeout(Transport.IDLE_SECONDS, SECONDS)
        .maxSendUdpPayloadSize(PAYLOAD_BYTES)
        .maxRecvUdpPayloadSize(1500)
        .initialMaxData(CONNECTION_WINDOW)
        .initialMaxStreamDataBidirectionalLocal(STREAM_WINDOW)
        .initialMaxStreamDataBidirectionalRemote(STREAM_WINDOW)
        .initialMaxStreamsBidirectional(Transport.MAX_STREAMS);
  }
}

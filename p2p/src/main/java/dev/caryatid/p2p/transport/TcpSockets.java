package dev.caryatid.p2p.transport;

import dev.caryatid.p2p.identity.PeerCertificate;
import io.netty.bootstrap.Bootstrap;
import io.netty.bootstrap.ServerBootstrap;
import io.netty.buffer.AdaptiveByteBufAllocator;
import io.netty.buffer.ByteBufAllocator;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.ChannelOption;
import io.netty.channel.WriteBufferWaterMark;
import io.netty.channel.socket.SocketChannel;
import io.netty.channel.socket.nio.NioServerSocketChannel;
import io.netty.channel.socket.nio.NioSocketChannel;
import io.netty.handler.ssl.SslHandler;
import java.net.ConnectException;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.security.GeneralSecurityException;
import java.security.Principal;
import java.security.PrivateKey;
import java.security.cert.X509Certificate;
import java.util.function.Supplier;
import javax.net.ssl.KeyManager;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLEngine;
import javax.net.ssl.SSLParameters;
import javax.net.ssl.TrustManager;
import javax.net.ssl.X509ExtendedKeyManager;
import org.jspecify.annotations.Nullable;

/** Listens and dials with TCP, on the JDK's own TLS. */
final class TcpSockets {
  /** Yamux holds its frames back beyond this, so that all streams get their turn. */
  private static final WriteBufferWaterMark UNSENT = new WriteBufferWaterMark(128 << 10, 256 << 10);

  /**
   * The JDK issues no tickets for a life of over a week. Each handshake must show a certificate.
   */
  private static final int TOO_LONG_FOR_TICKETS = 8 * 24 * 3600;

  /** The JDK's ciphers work on arrays, and would copy a direct buffer in and out. */
  private static final ByteBufAllocator ON_HEAP = new AdaptiveByteBufAllocator(false);

  private final Transport transport;
  private final Tls tls;
  private final PeerCertificate own;

  /** For the event loop alone. */
  private @Nullable SSLContext context;

  TcpSockets(Transport transport, Tls tls, PeerCertificate own) {
    this.transport = transport;
    this.tls = tls;
    this.own = own;
  }

  ChannelFuture bind(InetSocketAddress address, Supplier<Session> accept) {
    return new ServerBootstrap()
        .group(transport.loop)
        .channel(NioServerSocketChannel.class)
        .childHandler(upgrading(false, accept))
        .bind(address);
  }

  void dial(InetSocketAddress address, Session session) {
    new Bootstrap()
        .group(transport.loop)
        .channel(NioSocketChannel.class)
        .option(ChannelOption.CONNECT_TIMEOUT_MILLIS, 0) // The session has its own.
        .handler(upgrading(true, () -> session))
        .connect(address)
        .addListener(
            connected -> {
              if (connected.cause() instanceof ConnectException) {
                session.close("nothing listens there");
              } else if (!connected.isSuccess()) {
                session.close(String.valueOf(connected.cause().getMessage()));
              }
            });
  }

  private ChannelHandler upgrading(boolean dialler, Supplier<Session> sessions) {
    return new ChannelInitializer<SocketChannel>() {
      @Override
      protected void initChannel(SocketChannel channel) {
        Session session = sessions.get();
        transport.sockets.add(channel);
        session.onClosed(() -> transport.later(() -> closeAtOnce(channel)));
        channel.config().setTcpNoDelay(true).setWriteBufferWaterMark(UNSENT).setAllocator(ON_HEAP);
        channel.pipeline().addLast(new Upgrade(dialler, session, tls, () -> engine(dialler)));
      }
    };
  }

  /** TLS would wait to say goodbye to a peer that may be cut off, and warn when it could not. */
  private static ChannelFuture closeAtOnce(SocketChannel channel) {
    ChannelHandlerContext tls = channel.flush().pipeline().context(SslHandler.class);
    return tls == null ? channel.close() : tls.close();
  }

  private SSLEngine engine(boolean dialler) {
    if (context == null) {
      context = newContext();
    }
    SSLEngine engine = context.createSSLEngine();
    engine.setUseClientMode(dialler);
    SSLParameters parameters = engine.getSSLParameters();
    parameters.setProtocols(new String[] {"TLSv1.3"});
    parameters.setNeedClientAuth(!dialler);
    // Agreeing on the multiplexer here saves a round trip, with peers that can.
    parameters.setApplicationProtocols(new String[] {Yamux.PROTOCOL, Tls.ALPN});
    engine.setSSLParameters(parameters);
    return engine;
  }

  private SSLContext newContext() {
    try {
      SSLContext made = SSLContext.getInstance("TLSv1.3");
      made.init(new KeyManager[] {new OneKey(own)}, new TrustManager[] {tls}, null);
      made.getServerSessionContext().setSessionTimeout(TOO_LONG_FOR_TICKETS);
      made.getServerSessionContext().setSessionCacheSize(1);
      made.getClientSessionContext().setSessionCacheSize(1);
      return made;
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException("this JVM lacks TLS 1.3", e);
    }
  }

  private static final class OneKey extends X509ExtendedKeyManager {
    private static final String ALIAS = "own";
    private final PeerCertificate own;

    OneKey(PeerCertificate own) {
      this.own = own;
    }

    @Override
    public String chooseEngineClientAlias(String[] types, Principal[] issuers, SSLEngine engine) {
      return ALIAS;
    }

    @Override
    public String chooseEngineServerAlias(String type, Principal[] issuers, SSLEngine engine) {
      return ALIAS;
    }

    @Override
    public String chooseClientAlias(String[] types, Principal[] issuers, Socket socket) {
      return ALIAS;
    }

    @Override
    public String chooseServerAlias(String type, Principal[] issuers, Socket socket) {
      return ALIAS;
    }

    @Override
    public String[] getClientAliases(String type, Principal[] issuers) {
      return new String[] {ALIAS};
    }

    @Override
    public String[] getServerAliases(String type, Principal[] issuers) {
      return new String[] {ALIAS};
    }

    @Override
    public X509Certificate[] getCertificateChain(String alias) {
      return new X509Certificate[] {own.certificate()};
    }

    @Override
    public PrivateKey getPrivateKey(String alias) {
      return own.key();
    }
  }
}

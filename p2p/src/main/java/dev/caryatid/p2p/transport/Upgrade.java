package dev.caryatid.p2p.transport;

import static java.util.Objects.requireNonNull;

import dev.caryatid.p2p.PeerId;
import dev.caryatid.p2p.concurrent.SafeLog;
import dev.caryatid.p2p.identity.StandIns;
import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.handler.ssl.SslHandler;
import io.netty.handler.ssl.SslHandshakeCompletionEvent;
import java.net.InetSocketAddress;
import java.security.cert.CertificateException;
import java.util.List;
import java.util.function.Supplier;
import javax.net.ssl.SSLEngine;
import javax.net.ssl.SSLException;
import org.jspecify.annotations.Nullable;

/**
 * Takes a TCP connection through libp2p's steps: agree on TLS, shake hands, agree on yamux. It
 * stays last in the pipeline, to report how the connection ends. For the event loop alone.
 */
final class Upgrade extends ChannelInboundHandlerAdapter {
  private static final String TLS = "/tls/1.0.0";

  private final boolean dialler;
  private final Session session;
  private final Tls tls;
  private final Supplier<SSLEngine> engines;
  private @Nullable SSLEngine engine;

  Upgrade(boolean dialler, Session session, Tls tls, Supplier<SSLEngine> engines) {
    this.dialler = dialler;
    this.session = session;
    this.tls = tls;
    this.engines = engines;
  }

  @Override
  public void channelActive(ChannelHandlerContext context) {
    session.heard();
    add(context, new Agreement(dialler, TLS, session, () -> shakeHands(context)));
  }

  private static void add(ChannelHandlerContext context, ChannelHandler step) {
    context.pipeline().addBefore(context.name(), null, step);
  }

  private void shakeHands(ChannelHandlerContext context) {
    engine = engines.get();
    add(context, new Handshaking(engine));
  }

  @Override
  public void userEventTriggered(ChannelHandlerContext context, Object event) {
    if (event instanceof SslHandshakeCompletionEvent handshake) {
      if (!handshake.isSuccess()) {
        session.close("the handshake failed: " + handshake.cause());
      } else if (Yamux.PROTOCOL.equals(requireNonNull(engine).getApplicationProtocol())) {
        multiplex(context);
      } else {
        add(context, new Agreement(dialler, Yamux.PROTOCOL, session, () -> multiplex(context)));
      }
    }
  }

  private void multiplex(ChannelHandlerContext context) {
    try {
      PeerId peer = tls.peerOf(engine);
      var yamux = new Yamux(dialler, session);
      add(context, yamux);
      session.secured(
          peer,
          Sockets.address(true, (InetSocketAddress) context.channel().remoteAddress()),
          yamux);
    } catch (CertificateException e) {
      session.close(String.valueOf(e.getMessage()));
    }
  }

  /** In TLS 1.3 a dialler learns that it was refused only after its own handshake is over. */
  @Override
  public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
    Transport.log.debug("an error on {}", context.channel(), cause);
    session.close(
        cause.getCause() instanceof SSLException alert
                && String.valueOf(alert.getMessage()).contains("certificate")
            ? "it refused our identity"
            : "the connection broke: " + SafeLog.messageOf(cause));
  }

  @Override
  public void channelInactive(ChannelHandlerContext context) {
    session.close("it closed the connection");
  }

  private static final class Handshaking extends SslHandler {
    Handshaking(SSLEngine engine) {
      super(engine);
      setHandshakeTimeoutMillis(0); // The session has its own.
    }

    @Override
    protected void decode(ChannelHandlerContext context, ByteBuf in, List<Object> out)
        throws SSLException {
      if (handshakeFuture().isDone()) {
        super.decode(context, in, out);
      } else {
        StandIns.during(() -> super.decode(context, in, out));
      }
    }
  }
}

package dev.caryatid.p2p.transport;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import dev.caryatid.p2p.PeerException;
import dev.caryatid.p2p.PeerException.Kind;
import dev.caryatid.p2p.PeerId;
import dev.caryatid.p2p.concurrent.SafeLog;
import dev.caryatid.p2p.identity.PeerCertificate;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.DefaultSelectStrategyFactory;
import io.netty.channel.EventLoop;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.group.ChannelGroup;
import io.netty.channel.group.DefaultChannelGroup;
import io.netty.channel.nio.NioIoHandler;
import io.netty.handler.codec.quic.Quic;
import io.netty.util.concurrent.DefaultThreadFactory;
import java.net.InetSocketAddress;
import java.nio.channels.spi.SelectorProvider;
import java.util.concurrent.RejectedExecutionException;
import java.util.function.Predicate;
import java.util.function.Supplier;

/**
 * A node's sockets and its one event loop. Any thread may call it, and it has no state of its own
 * that changes. Tasks are guarded here because Netty logs their failures itself, and a log that
 * throws there would end the loop.
 */
public final class Transport {
  /** How soon a dead peer is noticed. Keep-alives hold a quiet connection open. */
  public static final int IDLE_SECONDS = 10;

  /** Leaves time to send a lost first packet twice more. */
  public static final int HANDSHAKE_SECONDS = 5;

  /** That each side of a connection may have open. Well above the 100 that requests may take. */
  static final int MAX_STREAMS = 256;

  static final SafeLog log = new SafeLog("caryatid.p2p");

  /** Does all I/O. */
  public final EventLoop loop;

  /** Wakes the threads that wait for it. */
  public final Wakeups wakeups;

  final ChannelGroup sockets;
  private final EventLoopGroup group;
  private final QuicSockets quic;
  private final TcpSockets tcp;

  /** Starts the event loop. Peers that dial this node are let in if they are {@code allowed}. */
  public Transport(PeerCertificate certificate, Predicate<PeerId> allowed) {
    group =
        new MultiThreadIoEventLoopGroup(
            1,
            new DefaultThreadFactory("caryatid-p2p", true),
            NioIoHandler.newFactory(
                SelectorProvider.provider(),
                "false".equals(System.getProperty("caryatid.spin"))
                    ? DefaultSelectStrategyFactory.INSTANCE
                    : () -> new Polling(System::nanoTime)));
    loop = group.next();
    wakeups = new Wakeups(this::execute);
    sockets = new DefaultChannelGroup(loop, true);
    var tls = new Tls(allowed);
    quic = new QuicSockets(this, tls, certificate);
    tcp = new TcpSockets(this, tls, certificate);
  }

  /** Returns whether QUIC's native library runs here. */
  public static boolean hasQuic() {
    return Quic.isAvailable();
  }

  /** Starts to listen. */
  Channel listen(boolean overTcp, InetSocketAddress address, Supplier<Session> accept) {
    ChannelFuture bound = overTcp ? tcp.bind(address, accept) : quic.bind(address, accept);
    if (!bound.awaitUninterruptibly().isSuccess()) {
      throw new PeerException(
          Kind.SETUP,
          "cannot listen on %s port %d of %s: %s"
              .formatted(
                  overTcp ? "TCP" : "UDP",
                  address.getPort(),
                  address.getHostString(),
                  bound.cause().getMessage()));
    }
    sockets.add(bound.channel());
    return bound.channel();
  }

  /** Begins a handshake. The socket is closed with the session, however that ends. */
  public void dial(boolean overTcp, InetSocketAddress address, Session session) {
    try {
      if (overTcp) {
        tcp.dial(address, session);
      } else {
        quic.dial(address, session);
      }
    } catch (PeerException unavailable) {
      execute(() -> session.close(String.valueOf(unavailable.getMessage())));
    }
  }

  /** Runs a task on the loop, unless that has stopped. */
  public void execute(Runnable task) {
    try {
      loop.execute(() -> log.survive("a task of the event loop", task));
    } catch (RejectedExecutionException stopped) {
      log.trace("the node has stopped", stopped);
    }
  }

  /** Begins a close in a later task. Nothing could be done if it failed. */
  void later(Supplier<ChannelFuture> close) {
    execute(() -> close.get().addListener(done -> log.trace("closed: {}", done)));
  }

  /** Closes every socket. What is sent after this reaches nobody. */
  public void closeSockets() {
    sockets.close().awaitUninterruptibly(HANDSHAKE_SECONDS, SECONDS);
  }

  /** Ends the event loop. */
  public void stop() {
    group.shutdownGracefully(0, 500, MILLISECONDS).awaitUninterruptibly(HANDSHAKE_SECONDS, SECONDS);
  }
}

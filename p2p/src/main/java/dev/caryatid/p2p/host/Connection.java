package dev.caryatid.p2p.host;

import static java.util.concurrent.TimeUnit.SECONDS;

import dev.caryatid.p2p.PeerException;
import dev.caryatid.p2p.PeerException.Kind;
import dev.caryatid.p2p.PeerId;
import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.handler.codec.quic.QuicChannel;
import io.netty.handler.codec.quic.QuicConnectionCloseEvent;
import io.netty.handler.codec.quic.QuicStreamChannel;
import io.netty.handler.codec.quic.QuicStreamLimitChangedEvent;
import io.netty.handler.codec.quic.QuicStreamType;
import io.netty.util.ReferenceCountUtil;
import java.net.InetSocketAddress;
import java.security.cert.CertificateException;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Queue;
import java.util.SequencedSet;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/**
 * One QUIC connection. It is first in its handshake, then secured ({@code peer} is set), then ready
 * (the peer has identified itself). It can close at any point, for good.
 *
 * <p>Its state changes on the event loop, which alone touches the plain fields. Other threads read
 * it through volatile fields and futures. They hand streams to the loop through {@code unpumped},
 * adding before they set {@code pumpScheduled}; the loop clears that before it drains, so none is
 * missed.
 */
final class Connection extends ChannelInboundHandlerAdapter {
  /** Netty keeps each stream that was reset until its connection closes. */
  private static final int MAX_RESET_STREAMS = 10_000;

  /** Two pings fit in the idle timeout, so that one may be lost. */
  private static final long PING_OUTBOUND = SECONDS.toNanos(3);

  /** The dialler pings first, so that usually only one side does. */
  private static final long PING_INBOUND = SECONDS.toNanos(5);

  /** Completes once the peer is identified, or fails with the reason for closing. */
  final CompletableFuture<Connection> ready = new CompletableFuture<>();

  final Host host;
  volatile long lastHeard = System.nanoTime();
  volatile long lastUsed = System.nanoTime();

  private final @Nullable PeerId dialled;
  private final long began = System.nanoTime();
  private final CompletableFuture<String> closed = new CompletableFuture<>();
  private final Set<StreamChannel> streams = ConcurrentHashMap.newKeySet();
  private final SequencedSet<StreamChannel> awaitingCredit = new LinkedHashSet<>();
  private final Map<String, Semaphore> inbound = new ConcurrentHashMap<>();
  private final Map<String, Semaphore> outbound = new ConcurrentHashMap<>();
  private final Queue<StreamChannel> unpumped = new ConcurrentLinkedQueue<>();
  private final AtomicBoolean pumpScheduled = new AtomicBoolean();
  private @Nullable QuicChannel channel;
  private volatile @Nullable PeerId peer;
  private volatile boolean loopback;
  private int resetStreams;
  private long lastPinged = began;
  private @Nullable PeerStream ping;

  /** {@code dialled} is null for a connection that the peer began. */
  Connection(Host host, @Nullable PeerId dialled) {
    this.host = host;
    this.dialled = dialled;
  }

  PeerId peer() {
    return Objects.requireNonNull(peer);
  }

  boolean isOutbound() {
    return dialled != null;
  }

  boolean isSecured() {
    return peer != null;
  }

  boolean isLoopback() {
    return loopback;
  }

  boolean isOpen() {
    return !closed.isDone();
  }

  boolean hasStreams() {
    return !streams.isEmpty();
  }

  /** Returns the permits for a protocol's streams in one direction. */
  Semaphore permits(String protocol, boolean opening, int limit) {
    return (opening ? outbound : inbound).computeIfAbsent(protocol, key -> new Semaphore(limit));
  }

  @Override
  public void handlerAdded(ChannelHandlerContext context) {
    channel = (QuicChannel) context.channel();
    if (!isOpen()) {
      host.transport.later(context::close);
    }
  }

  @Override
  public void channelActive(ChannelHandlerContext context) {
    QuicChannel quic = (QuicChannel) context.channel();
    try {
      PeerId met = host.tls.peerOf(quic);
      if (dialled != null && !dialled.equals(met)) {
        close("the peer there is " + met);
      } else if (!host.admits(met)) {
        close(met + " is not allowed");
      } else if (isOpen()) {
        loopback =
            quic.remoteSocketAddress() instanceof InetSocketAddress remote
                && remote.getAddress().isLoopbackAddress();
        peer = met;
        host.secured(this);
      }
    } catch (CertificateException e) {
      close(String.valueOf(e.getMessage()));
    }
  }

  /** Netty registers a new stream once it has passed through here. */
  @Override
  public void channelRead(ChannelHandlerContext context, Object message) {
    if (message instanceof QuicStreamChannel quicStream && isSecured() && isOpen()) {
      var stream = new StreamChannel(this);
      streams.add(stream);
      quicStream.pipeline().addLast(stream);
      context.fireChannelRead(quicStream);
      host.transport.wakeups.add(() -> host.protocols.serve(this, stream));
    } else {
      ReferenceCountUtil.release(message);
    }
  }

  /** Returns a stream that is created on the wire with its first write. Any thread may call it. */
  StreamChannel newStream() {
    var stream = new StreamChannel(this);
    streams.add(stream);
    if (!isOpen()) {
      stream.end(lost());
    }
    return stream;
  }

  /** Has the event loop send what a stream has written. Any thread may call it. */
  void pumpSoon(StreamChannel stream) {
    unpumped.add(stream);
    if (!pumpScheduled.getAndSet(true)) {
      host.transport.execute(
          () -> {
            pumpScheduled.set(false);
            pumpAll();
          });
    }
  }

  /**
   * Netty flushes each write by itself, except during a read. So this is called in reads too, where
   * writes share a flush and carry the read's acknowledgement.
   */
  void pumpAll() {
    for (StreamChannel stream = unpumped.poll(); stream != null; stream = unpumped.poll()) {
      stream.pump();
    }
  }

  /** Opening more streams than the peer allows would fail, so they wait. */
  void create(StreamChannel stream) {
    awaitingCredit.add(stream);
    createWaiting();
  }

  private void createWaiting() {
    QuicChannel quic = Objects.requireNonNull(channel);
    while (isOpen()
        && !awaitingCredit.isEmpty()
        && quic.peerAllowedStreams(QuicStreamType.BIDIRECTIONAL) > 0) {
      StreamChannel stream = awaitingCredit.removeFirst();
      quic.createStream(QuicStreamType.BIDIRECTIONAL, stream)
          .addListener(
              created -> {
                if (!created.isSuccess()) {
                  close("cannot open a stream: " + created.cause());
                }
              });
    }
  }

  void forget(StreamChannel stream, boolean wasReset) {
    streams.remove(stream);
    awaitingCredit.remove(stream);
    if (wasReset && ++resetStreams >= MAX_RESET_STREAMS) {
      close("too many streams were reset");
    }
  }

  @Override
  public void userEventTriggered(ChannelHandlerContext context, Object event) {
    if (event instanceof QuicStreamLimitChangedEvent) {
      createWaiting();
    } else if (event instanceof QuicConnectionCloseEvent goodbye) {
      close(goodbye.isTlsError() ? "it refused our identity" : "it closed the connection");
    }
  }

  @Override
  public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
    Host.log.debug("an error on the connection to {}", peer, cause);
  }

  @Override
  public void channelUnregistered(ChannelHandlerContext context) {
    close(
        ((QuicChannel) context.channel()).isTimedOut() ? "it fell silent" : "the connection ended");
  }

  /** Called each second. */
  void tick(long now) {
    if (!isSecured() && now - began > SECONDS.toNanos(Transport.HANDSHAKE_SECONDS)) {
      close("no answer within " + Transport.HANDSHAKE_SECONDS + " s");
    }
    streams.forEach(stream -> stream.tick(now));
    if (isSecured() && isOpen()) {
      keepAlive(now);
    }
  }

  /**
   * Pings a quiet peer. Its QUIC acknowledges that even if it is too busy to answer, and the idle
   * timeout closes the connection if not even an acknowledgement comes back.
   */
  private void keepAlive(long now) {
    if (ping != null) {
      ping.close();
      ping = null;
    }
    long quiet = Math.min(now - lastHeard, now - lastPinged);
    if (quiet > (isOutbound() ? PING_OUTBOUND : PING_INBOUND)) {
      lastPinged = now;
      ping = Ping.send(this);
    }
  }

  void onClosed(Runnable action) {
    var unused = closed.thenRun(action);
  }

  /** Returns the failure of whatever needed this connection, once it is closed. */
  PeerException lost() {
    return host.isClosed()
        ? Host.closedFailure()
        : new PeerException(
            Kind.UNREACHABLE, "lost the connection to " + peer + ": " + closed.getNow("closing"));
  }

  /** Closes the connection. Any thread may call it, and only the first reason counts. */
  void close(String reason) {
    if (!host.transport.loop.inEventLoop()) {
      host.transport.execute(() -> close(reason));
      return;
    }
    if (!isOpen()) {
      return;
    }
    QuicChannel quic = channel;
    if (quic != null) {
      // Not from within one of Netty's callbacks, which go on using the native connection.
      host.transport.later(() -> quic.close(true, 0, Unpooled.EMPTY_BUFFER));
    }
    closed.complete(reason);
    host.closed(this);
    ready.completeExceptionally(new PeerException(Kind.UNREACHABLE, reason));
    List.copyOf(streams).forEach(stream -> stream.end(lost()));
    streams.clear();
    awaitingCredit.clear();
  }
}

package dev.caryatid.p2p.host;

import static java.util.concurrent.TimeUnit.SECONDS;

import dev.caryatid.p2p.Multiaddr;
import dev.caryatid.p2p.PeerException;
import dev.caryatid.p2p.PeerException.Kind;
import dev.caryatid.p2p.PeerId;
import dev.caryatid.p2p.transport.Lane;
import dev.caryatid.p2p.transport.Multiplexer;
import dev.caryatid.p2p.transport.Session;
import dev.caryatid.p2p.transport.Transport;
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
 * One connection. It is first in its handshake, then secured ({@code peer} is set), then ready (the
 * peer has identified itself). It can close at any point, for good.
 *
 * <p>Its state changes on the event loop, which alone touches the plain fields. Other threads read
 * it through volatile fields and futures. They hand streams to the loop through {@code unpumped},
 * adding before they set {@code pumpScheduled}; the loop clears that before it drains, so none is
 * missed.
 */
final class Connection implements Session {
  /** Two pings fit in the idle timeout, so that one may be lost. */
  private static final long PING_OUTBOUND = SECONDS.toNanos(3);

  /** The dialler pings first, so that usually only one side does. */
  private static final long PING_INBOUND = SECONDS.toNanos(5);

  /** Completes once the peer is identified, or fails with the reason for closing. */
  final CompletableFuture<Connection> ready = new CompletableFuture<>();

  final Host host;
  final long began = System.nanoTime();
  volatile long lastHeard = began;
  volatile long lastUsed = System.nanoTime();

  /** Whether a TCP connection has been tried in this one's place. */
  final AtomicBoolean triedTcp = new AtomicBoolean();

  /** What the peer has said of itself. Pushes add to it. */
  volatile @Nullable PeerInfo info;

  private final @Nullable PeerId dialled;
  private final CompletableFuture<String> closed = new CompletableFuture<>();
  private final Set<StreamChannel> streams = ConcurrentHashMap.newKeySet();
  private final SequencedSet<StreamChannel> awaitingCredit = new LinkedHashSet<>();
  private final Map<String, Semaphore> inbound = new ConcurrentHashMap<>();
  private final Map<String, Semaphore> outbound = new ConcurrentHashMap<>();
  private final Queue<StreamChannel> unpumped = new ConcurrentLinkedQueue<>();
  private final AtomicBoolean pumpScheduled = new AtomicBoolean();
  private @Nullable Multiplexer multiplexer;
  private volatile @Nullable PeerId peer;
  private volatile @Nullable Multiaddr remote;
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

  boolean hasAnswered() {
    return lastHeard != began;
  }

  boolean isSecured() {
    return peer != null;
  }

  /** Returns where the peer is seen, once the connection is secured. */
  Multiaddr remote() {
    return Objects.requireNonNull(remote);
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
  public void secured(PeerId met, Multiaddr seenAt, Multiplexer made) {
    if (dialled != null && !dialled.equals(met)) {
      close("the peer there is " + met);
    } else if (!host.admits(met)) {
      close(met + " is not allowed");
    } else if (isOpen()) {
      multiplexer = made;
      remote = seenAt;
      peer = met;
      host.secured(this);
    }
  }

  @Override
  public Lane.@Nullable Listener accepted() {
    if (!isSecured() || !isOpen()) {
      return null;
    }
    var stream = new StreamChannel(this);
    streams.add(stream);
    host.transport.wakeups.add(() -> host.protocols.serve(this, stream));
    return stream;
  }

  @Override
  public void heard() {
    lastHeard = System.nanoTime();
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
   * QUIC flushes each write by itself, except during a read. So this is called in reads too, where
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
    roomForStreams();
  }

  @Override
  public void roomForStreams() {
    while (isOpen() && multiplexer != null && !awaitingCredit.isEmpty() && multiplexer.mayOpen()) {
      multiplexer.open(awaitingCredit.removeFirst());
    }
  }

  void forget(StreamChannel stream) {
    streams.remove(stream);
    awaitingCredit.remove(stream);
  }

  /** Called each second. */
  void tick(long now) {
    if (!isSecured() && now - began > SECONDS.toNanos(Transport.HANDSHAKE_SECONDS)) {
      close("no answer within " + Transport.HANDSHAKE_SECONDS + " s");
    }
    // QUIC has a timeout of its own, which also counts bare acknowledgements.
    if (isSecured()
        && remote().isTcp()
        && now - lastHeard > SECONDS.toNanos(Transport.IDLE_SECONDS)) {
      close("it fell silent");
    }
    streams.forEach(stream -> stream.tick(now));
    if (isSecured() && isOpen()) {
      keepAlive(now);
    }
  }

  /**
   * Pings a quiet peer. Its transport acknowledges that even if it is too busy to answer, and the
   * idle timeout closes the connection if not even an acknowledgement comes back.
   */
  private void keepAlive(long now) {
    if (ping != null) {
      ping.close();
      ping = null;
    }
    long quiet = Math.min(now - lastHeard, now - lastPinged);
    if (quiet > (isOutbound() ? PING_OUTBOUND : PING_INBOUND)) {
      lastPinged = now;
      ping = Objects.requireNonNull(multiplexer).probe() ? null : Ping.send(this);
    }
  }

  @Override
  public void onClosed(Runnable action) {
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
  @Override
  public void close(String reason) {
    if (!host.transport.loop.inEventLoop()) {
      host.transport.execute(() -> close(reason));
      return;
    }
    if (!isOpen()) {
      return;
    }
    closed.complete(reason);
    host.closed(this);
    ready.completeExceptionally(new PeerException(Kind.UNREACHABLE, reason));
    List.copyOf(streams).forEach(stream -> stream.end(lost()));
    streams.clear();
    awaitingCredit.clear();
  }
}

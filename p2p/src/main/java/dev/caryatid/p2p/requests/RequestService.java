package dev.caryatid.p2p.requests;

import dev.caryatid.p2p.PeerException;
import dev.caryatid.p2p.PeerException.Kind;
import dev.caryatid.p2p.PeerId;
import dev.caryatid.p2p.Requests;
import dev.caryatid.p2p.TopicFilter;
import dev.caryatid.p2p.calls.Format;
import dev.caryatid.p2p.calls.Waits;
import dev.caryatid.p2p.host.Host;
import dev.caryatid.p2p.host.PeerStream;
import java.io.ByteArrayOutputStream;
import java.time.Duration;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Semaphore;
import java.util.function.BiConsumer;
import java.util.function.Consumer;

/** Sends requests, one to a stream, and shows those that arrive to the receivers that want them. */
public final class RequestService implements AutoCloseable {
  private static final int MAX_PER_CONNECTION = 100;
  private static final int MAX_RECEIVERS = 4096;
  private static final int MAX_HELD_BYTES = 64 << 20;
  private static final int READ_STEP = 16 * 1024;
  private static final Duration MAX_ANSWER_TIME = Duration.ofMinutes(5);

  /** Something that takes requests. {@code accept} must not block, and holds the exchange. */
  record Receiver(TopicFilter filter, Consumer<Exchange> accept, Runnable end) {}

  private final Host host;
  private final BiConsumer<PeerId, Duration> connect;
  private final Set<Receiver> receivers = ConcurrentHashMap.newKeySet();
  private final Semaphore heldBytes = new Semaphore(MAX_HELD_BYTES);
  private volatile boolean closed;

  /** Starts to speak the protocol. {@code connect} finds and dials a peer within a timeout. */
  public RequestService(Host host, BiConsumer<PeerId, Duration> connect) {
    this.host = host;
    this.connect = connect;
    host.handle(Messages.PROTOCOL, MAX_PER_CONNECTION, this::serve);
  }

  /** Returns the view in bytes. */
  public Requests<byte[], byte[]> requests() {
    return new RequestView<>(this, Format.bytes(), Format.bytes());
  }

  byte[] send(PeerId peer, Messages.Request request, Duration timeout) {
    checkOpen();
    long deadline = Waits.deadline(timeout);
    byte[] encoded = Messages.request(request);
    if (peer.equals(host.id())) {
      return Messages.readResponse(await(dispatch(peer, request), deadline));
    }
    if (!host.isConnected(peer)) {
      connect.accept(peer, timeout);
    }
    try (PeerStream stream = host.open(peer, Messages.PROTOCOL, Waits.until(deadline))) {
      stream.writeLast(encoded);
      byte[] response = stream.readAll(Messages.MAX_RESPONSE_BYTES);
      if (response.length == 0) {
        throw new PeerException(Kind.UNREACHABLE, peer + " dropped the request unanswered");
      }
      return Messages.readResponse(response);
    }
  }

  @SuppressWarnings("ThreadPriorityCheck") // Nothing relies on the yield.
  private void serve(PeerStream stream) {
    int held = 0;
    byte[] response;
    try {
      var bytes = new ByteArrayOutputStream();
      for (byte[] step = stream.readUpTo(READ_STEP);
          step.length > 0;
          step = stream.readUpTo(READ_STEP)) {
        if (held + step.length > Messages.MAX_REQUEST_BYTES) {
          throw new PeerException(Kind.TOO_LARGE, "the request is over the limit of 1 MiB");
        }
        if (!heldBytes.tryAcquire(step.length)) {
          throw new PeerException(Kind.OVERLOADED, "the peer holds 64 MiB of requests already");
        }
        held += step.length;
        bytes.writeBytes(step);
      }
      Exchange exchange = dispatch(stream.peer(), Messages.readRequest(bytes.toByteArray()));
      stream.onFailure(() -> exchange.fail(Kind.UNREACHABLE, "the sender has gone"));
      // A quick handler runs meanwhile, which saves setting a timer.
      Thread.yield();
      response = await(exchange, Waits.deadline(MAX_ANSWER_TIME));
    } catch (PeerException refusal) {
      response = Messages.error(refusal.kind(), refusal.getMessage());
    } finally {
      heldBytes.release(held);
    }
    stream.deadline(MAX_ANSWER_TIME);
    boolean renamed = Messages.isApplicationError(response) && runsApps(stream.peer());
    stream.writeLast(renamed ? Messages.asAppError(response) : response);
  }

  /** A peer's first request may come before it has said what it speaks. */
  private boolean runsApps(PeerId peer) {
    if (host.isConnected(peer)) {
      host.connect(peer, MAX_ANSWER_TIME);
    }
    return host.infoOf(peer).filter(info -> info.protocols().contains("/apps/0.1.0")).isPresent();
  }

  private Exchange dispatch(PeerId sender, Messages.Request request) {
    var exchange = new Exchange(sender, request);
    for (Receiver receiver : receivers) {
      if (receiver.filter.matches(request.topic)) {
        exchange.hold();
        receiver.accept.accept(exchange);
      }
    }
    exchange.letGo();
    return exchange;
  }

  private static byte[] await(Exchange exchange, long deadline) {
    try {
      return Waits.get(
          exchange.response,
          deadline,
          () -> new PeerException(Kind.TIMEOUT, "no receiver answered in time"));
    } catch (PeerException gaveUp) {
      exchange.fail(Kind.TIMEOUT, "");
      throw gaveUp;
    }
  }

  void add(Receiver receiver) {
    if (receivers.size() >= MAX_RECEIVERS) {
      throw new PeerException(Kind.OVERLOADED, "this node has " + MAX_RECEIVERS + " receivers");
    }
    receivers.add(receiver);
    checkOpen();
  }

  void remove(Receiver receiver) {
    receivers.remove(receiver);
  }

  private void checkOpen() {
    if (closed) {
      throw new PeerException(Kind.CLOSED, "the node is closed");
    }
  }

  /** Ends every receiver. */
  @Override
  public void close() {
    closed = true;
    receivers.forEach(receiver -> receiver.end.run());
    receivers.clear();
  }
}

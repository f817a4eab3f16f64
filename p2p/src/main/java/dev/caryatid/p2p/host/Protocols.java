package dev.caryatid.p2p.host;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import dev.caryatid.p2p.PeerException;
import dev.caryatid.p2p.PeerException.Kind;
import dev.caryatid.p2p.calls.Waits;
import java.time.Duration;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Semaphore;
import java.util.function.BiConsumer;

/**
 * The protocols that a node speaks, and how many streams of each a connection may have. Any thread
 * may call it. Each inbound stream has a virtual thread, which holds one of the node's permits and
 * one of its connection's until the stream is closed.
 */
final class Protocols {
  /** Bounds the threads that all peers together can make this node start. */
  private static final int MAX_INBOUND_STREAMS = 8192;

  /** For a protocol that we only open: low, as the peer's limit is unknown. */
  private static final int DEFAULT_LIMIT = 32;

  /** An inbound stream's deadline, until its handler sets another. */
  private static final Duration PATIENCE = Duration.ofSeconds(30);

  private record Protocol(int limit, BiConsumer<Connection, PeerStream> handler) {}

  private final Map<String, Protocol> known = new ConcurrentHashMap<>();
  private final Semaphore inbound = new Semaphore(MAX_INBOUND_STREAMS);

  void add(String name, int maxPerConnection, BiConsumer<Connection, PeerStream> handler) {
    known.put(name, new Protocol(maxPerConnection, handler));
  }

  Set<String> names() {
    return known.keySet();
  }

  /** Opens a stream, first waiting while the connection has many of the protocol. */
  PeerStream open(Connection connection, String name, long deadline) {
    Protocol protocol = known.get(name);
    // A little under the limit, since the peer frees a stream's place later than we do.
    int limit = protocol == null ? DEFAULT_LIMIT : protocol.limit - protocol.limit / 10;
    Semaphore permits = connection.permits(name, true, limit);
    acquire(permits, connection, deadline);
    var stream = new PeerStream(connection.peer(), connection.newStream(), deadline);
    stream.onClose(permits::release);
    Multistream.propose(stream, name);
    return stream;
  }

  /** Negotiates and handles a stream that the peer opened, on a thread of its own. */
  void serve(Connection connection, StreamChannel channel) {
    if (!inbound.tryAcquire()) {
      channel.reset();
      return;
    }
    Thread.startVirtualThread(
        () -> {
          long deadline = Waits.deadline(PATIENCE);
          try (var stream = new PeerStream(connection.peer(), channel, deadline)) {
            String name = Multistream.accept(stream, known::containsKey);
            Protocol protocol = name == null ? null : known.get(name);
            if (name != null && protocol != null) {
              Semaphore permits = connection.permits(name, false, protocol.limit);
              acquire(permits, connection, deadline);
              stream.onClose(permits::release);
              protocol.handler.accept(connection, stream);
            }
          } catch (PeerException e) {
            Host.log.debug("a stream from {} failed: {}", connection.peer(), e.getMessage());
          } catch (Throwable e) {
            Host.log.warn("a stream from {} failed", connection.peer(), e);
          } finally {
            inbound.release();
          }
        });
  }

  private static void acquire(Semaphore permits, Connection connection, long deadline) {
    try {
      if (!permits.tryAcquire(deadline - System.nanoTime(), NANOSECONDS)) {
        throw new PeerException(
            Kind.TIMEOUT, "timed out behind other streams to " + connection.peer());
      }
    } catch (InterruptedException e) {
      throw Waits.interrupted(e);
    }
  }
}

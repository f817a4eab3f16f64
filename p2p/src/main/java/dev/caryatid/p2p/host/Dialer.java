package dev.caryatid.p2p.host;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import dev.caryatid.p2p.Multiaddr;
import dev.caryatid.p2p.PeerException;
import dev.caryatid.p2p.PeerException.Kind;
import dev.caryatid.p2p.PeerId;
import dev.caryatid.p2p.calls.Waits;
import dev.caryatid.p2p.transport.Sockets;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.LinkedBlockingQueue;
import org.jspecify.annotations.Nullable;

/**
 * Dials a peer's addresses, giving each a head start over the next. A node that offers TCP tries
 * that first. Callers that want the same peer at the same addresses share one dial, which runs to
 * its end even if they stop waiting.
 *
 * <p>Each dial has a virtual thread, which owns its {@code Race} and hears from the event loop
 * through a queue. A dial leaves the map before it completes, so no later caller gets its failure.
 */
final class Dialer {
  /** Each dial takes a socket, so this bounds the open files. */
  private static final int MAX_DIALS = 256;

  /** The delay between attempts that RFC 8305 (Happy Eyeballs) recommends. */
  private static final int HEAD_START_MILLIS = 250;

  /**
   * Added for an address that has answered, as a second handshake would only slow a busy machine.
   */
  private static final int HANDSHAKE_START_MILLIS = 1500;

  private record Target(PeerId peer, List<Multiaddr> addresses) {}

  private record Attempt(Multiaddr address, Connection connection) {}

  private final Host host;
  private final Map<Target, CompletableFuture<Connection>> dials = new ConcurrentHashMap<>();

  Dialer(Host host) {
    this.host = host;
  }

  Connection dial(PeerId peer, List<Multiaddr> addresses, long deadline) {
    if (addresses.isEmpty()) {
      throw unreachable(peer, "no address of it is known");
    }
    if (dials.size() >= MAX_DIALS) {
      throw new PeerException(Kind.OVERLOADED, MAX_DIALS + " dials are under way");
    }
    var target = new Target(peer, addresses);
    var mine = new CompletableFuture<Connection>();
    CompletableFuture<Connection> shared = dials.putIfAbsent(target, mine);
    if (shared == null) {
      Thread.startVirtualThread(() -> run(target, mine));
    }
    return Waits.get(
        shared == null ? mine : shared, deadline, () -> unreachable(peer, "no answer in time"));
  }

  private void run(Target target, CompletableFuture<Connection> result) {
    var race = new Race(target.peer);
    try {
      Connection connection = race.run(inOrder(target.addresses));
      dials.remove(target);
      result.complete(connection);
    } catch (Throwable failure) {
      dials.remove(target);
      result.completeExceptionally(failure);
    } finally {
      race.running.forEach(loser -> loser.connection.close("another address was faster"));
    }
  }

  private List<Multiaddr> inOrder(List<Multiaddr> addresses) {
    return host.offersTcp()
        ? addresses.stream().sorted(Comparator.comparing(address -> !address.isTcp())).toList()
        : addresses;
  }

  static PeerException unreachable(PeerId peer, String cause) {
    return new PeerException(Kind.UNREACHABLE, "cannot reach " + peer + ": " + cause);
  }

  private final class Race {
    final List<Attempt> running = new ArrayList<>();

    private final PeerId peer;
    private final BlockingQueue<Attempt> ended = new LinkedBlockingQueue<>();
    private final List<String> causes = new ArrayList<>();

    Race(PeerId peer) {
      this.peer = peer;
    }

    Connection run(List<Multiaddr> addresses) throws InterruptedException {
      for (Multiaddr address : addresses) {
        for (InetSocketAddress socket : resolve(address)) {
          var attempt = new Attempt(address, host.begin(peer));
          running.add(attempt);
          var unused = attempt.connection.ready.whenComplete((ready, cause) -> ended.add(attempt));
          host.transport.dial(address.isTcp(), socket, attempt.connection);
          Connection won = awaitOne();
          if (won != null) {
            return won;
          }
        }
      }
      while (!running.isEmpty()) {
        Connection won = awaitOne();
        if (won != null) {
          return won;
        }
      }
      throw unreachable(peer, String.join("; ", causes));
    }

    private List<InetSocketAddress> resolve(Multiaddr address) {
      try {
        List<InetSocketAddress> sockets =
            Sockets.resolve(address).stream()
                .filter(
                    s ->
                        !s.getAddress().isMulticastAddress() && !s.getAddress().isAnyLocalAddress())
                .toList();
        if (sockets.isEmpty()) {
          causes.add(address + ": that is no single host");
        }
        return sockets;
      } catch (IOException e) {
        causes.add(address + ": " + e.getMessage());
        return List.of();
      }
    }

    private @Nullable Connection awaitOne() throws InterruptedException {
      Attempt attempt = ended.poll(HEAD_START_MILLIS, MILLISECONDS);
      if (attempt == null && running.stream().anyMatch(each -> each.connection.hasAnswered())) {
        attempt = ended.poll(HANDSHAKE_START_MILLIS, MILLISECONDS);
      }
      if (host.isClosed()) {
        throw Host.closedFailure();
      }
      if (attempt == null) {
        return null;
      }
      running.remove(attempt);
      if (attempt.connection.ready.isCompletedExceptionally()) {
        causes.add(attempt.address + ": " + attempt.connection.ready.exceptionNow().getMessage());
        return null;
      }
      host.addressBook().dialled(peer, attempt.address);
      return attempt.connection;
    }
  }
}

package dev.caryatid.mesh.bus;

import dev.caryatid.p2p.PeerId;
import dev.caryatid.sdk.BusException;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;

/** The members that are alive, but that this process cannot connect with. For any thread. */
final class Unreachable {
  /** As long as a lost member is dialled. */
  private static final long SHOWN_NANOS = TimeUnit.MINUTES.toNanos(10);

  private final Exchange exchange;
  private final Map<PeerId, String> causes = new ConcurrentHashMap<>();

  /** When each member that fell silent was forgotten. Most have died, so they are only shown. */
  private final Map<PeerId, Long> forgotten = new ConcurrentHashMap<>();

  Unreachable(Exchange exchange) {
    this.exchange = exchange;
  }

  void add(PeerId peer, String cause) {
    if (!cause.equals(causes.put(peer, cause))) {
      Exchange.log.warn(
          "bus {} cannot reach member {}, so no message passes between them: {}",
          exchange.context.id(),
          peer,
          cause);
    }
  }

  /** Notes that a peer has been reached, or is no longer known to be alive. */
  void remove(PeerId peer) {
    causes.remove(peer);
  }

  void forget(PeerId peer) {
    forgotten.values().removeIf(since -> System.nanoTime() - since > SHOWN_NANOS);
    forgotten.put(peer, System.nanoTime());
  }

  void joined(PeerId peer) {
    forgotten.remove(peer);
    remove(peer);
  }

  /** Returns these, and the members that fell silent lately, each with the cause. */
  Map<String, String> shown() {
    Map<String, String> all = byId();
    forgotten.forEach(
        (peer, since) -> {
          if (System.nanoTime() - since <= SHOWN_NANOS) {
            all.putIfAbsent(
                peer.toString(), "it fell silent and is forgotten; it has died, or is cut off");
          }
        });
    return all;
  }

  private Map<String, String> byId() {
    Map<String, String> sorted = new TreeMap<>();
    causes.forEach((peer, cause) -> sorted.put(peer.toString(), cause));
    return sorted;
  }

  /** Fails if there is any. What it subscribes to is unknown, so it may miss any message. */
  void check() {
    byId()
        .forEach(
            (peer, cause) -> {
              throw new BusException(
                  "bus %s cannot reach member %s, which has missed what was published: %s"
                      .formatted(exchange.context.id(), peer, cause));
            });
  }
}

package dev.caryatid.p2p.host;

import dev.caryatid.p2p.Multiaddr;
import java.util.List;
import java.util.Optional;

/** Names what probably keeps two live nodes from dialling each other. */
final class Obstacles {
  private Obstacles() {}

  /** {@code seenAt} holds where a common peer sees the other node, if it said. */
  static String between(List<Multiaddr> ours, List<Multiaddr> theirs, List<Multiaddr> seenAt) {
    List<Multiaddr> outward = theirs.stream().filter(address -> !address.isLoopback()).toList();
    Optional<String> translated =
        seenAt.stream()
            .filter(seen -> !seen.isLoopback())
            .map(Multiaddr::host)
            .filter(seen -> outward.stream().noneMatch(address -> address.host().equals(seen)))
            .findFirst();
    String there =
        outward.isEmpty()
            ? "it listens only on a loopback address"
            : translated
                .map(
                    seen ->
                        "it is probably behind NAT, as it listens at "
                            + outward
                            + " and is seen at "
                            + seen)
                .orElse("a firewall probably blocks " + outward);
    String here =
        ours.stream().allMatch(Multiaddr::isLoopback)
            ? "this node listens only on a loopback address"
            : "a firewall or NAT probably hides this node";
    return "%s, and it cannot dial back, as %s. One of the two needs a listen or announce address that the other can reach"
        .formatted(there, here);
  }
}

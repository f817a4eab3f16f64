package dev.caryatid.process.routing;

import dev.caryatid.process.memory.InMemoryBus;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Where the topics of one pattern go.
 *
 * @param pattern the topics it takes
 * @param links its buses, in the order that requests try them
 * @param local its in-memory bus, if it has one
 * @param remotes its other buses
 */
public record Route(String pattern, List<Link> links, @Nullable Link local, List<Link> remotes) {
  /** Keeps only the first in-memory bus, as a second would reach the same subscriptions. */
  static Route of(String pattern, List<Link> named) {
    List<Link> links = new ArrayList<>();
    Link local = null;
    for (Link link : named) {
      if (link.isRemote() ? !links.contains(link) : local == null) {
        links.add(link);
        local = link.isRemote() ? local : link;
      }
    }
    return new Route(
        pattern, List.copyOf(links), local, links.stream().filter(Link::isRemote).toList());
  }

  /** Returns its open in-memory bus, if it has no other bus. */
  @Nullable InMemoryBus memoryAlone() {
    return remotes.isEmpty() && local != null ? (InMemoryBus) local.bus() : null;
  }
}

package dev.caryatid.process.routing;

import static dev.caryatid.process.topic.Topics.quote;

import dev.caryatid.process.topic.Stem;
import dev.caryatid.process.topic.TopicCache;
import dev.caryatid.process.topic.TopicTrie;
import dev.caryatid.process.topic.Topics;
import dev.caryatid.sdk.BusException;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Finds the first route that matches a topic. */
final class RouteTable {
  private final List<Route> routes;
  private final @Nullable Route takesAll;
  private final TopicTrie<Integer> positions = new TopicTrie<>();
  private final TopicCache<Route> outgoing = new TopicCache<>(this::checkAndFind);
  private final TopicCache<Optional<Route>> incoming = new TopicCache<>(this::find);

  RouteTable(List<Route> routes) {
    this.routes = routes;
    this.takesAll =
        !routes.isEmpty() && routes.getFirst().pattern().equals("#") ? routes.getFirst() : null;
    for (int i = routes.size() - 1; i >= 0; i--) {
      positions.put(routes.get(i).pattern(), i);
    }
  }

  List<Route> routes() {
    return routes;
  }

  /** Returns the route of a topic that this process sends on, which must be valid and routed. */
  Route toSend(String topic) {
    return outgoing.get(topic);
  }

  /** Returns the route of a topic that arrived, or null. */
  @Nullable Route ofArrival(String topic) {
    return incoming.get(topic).orElse(null);
  }

  /** Does what {@link #toSend} does, for a caller with a cache of its own. */
  Route checkAndFind(String topic) {
    Topics.checkTopic(topic);
    if (takesAll != null) {
      return takesAll;
    }
    return find(topic)
        .orElseThrow(
            () ->
                new BusException(
                    "no route matches topic %s; add a [[message-router.route]] for it"
                        .formatted(quote(topic))));
  }

  private Optional<Route> find(String topic) {
    if (takesAll != null) {
      return Optional.of(takesAll);
    }
    return firstOf(positions.match(topic));
  }

  /** Returns the route of all topics that have any word in the place of the star. */
  Stem<Optional<Route>> stemOf(String words) {
    return positions.stem(words).map(this::firstOf);
  }

  private Optional<Route> firstOf(List<Integer> matching) {
    return matching.isEmpty()
        ? Optional.empty()
        : Optional.of(routes.get(Collections.min(matching)));
  }
}

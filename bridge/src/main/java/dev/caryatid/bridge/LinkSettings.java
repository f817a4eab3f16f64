package dev.caryatid.bridge;

import dev.caryatid.process.topic.TopicTrie;
import dev.caryatid.process.topic.Topics;
import dev.caryatid.sdk.InvalidTopicException;
import dev.caryatid.sdk.Setting;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;

/** The table of {@link GossipLink}. docs/pub-sub.md describes each key. */
record LinkSettings(List<Link> fromGossip, List<Link> toGossip) {
  /** How a gossip message's bytes stand for a bus message. */
  enum Format {
    JSON,
    CBOR,
    TEXT,
    BYTES
  }

  record Link(String gossip, String topic, @Setting(orElse = "json") Format format) {
    Link {
      if (gossip.isEmpty()) {
        throw new IllegalArgumentException("gossip is empty");
      }
    }
  }

  LinkSettings {
    try {
      fromGossip.forEach(link -> Topics.checkTopic(link.topic));
      toGossip.forEach(link -> Topics.checkPattern(link.topic));
    } catch (InvalidTopicException e) {
      throw new IllegalArgumentException(e.getMessage(), e);
    }
    for (Link link : fromGossip) {
      Set<String> reached = Set.of(link.gossip);
      for (int step = 0; step < fromGossip.size(); step++) {
        reached = next(reached, fromGossip, toGossip);
        if (reached.contains(link.gossip)) {
          throw new IllegalArgumentException(
              "messages on "
                  + Topics.quote(link.gossip)
                  + " would go to the bus and back for ever");
        }
      }
    }
  }

  /** Returns the gossip topics that messages on some reach by way of the bus. */
  private static Set<String> next(Set<String> gossip, List<Link> in, List<Link> out) {
    return in.stream()
        .filter(link -> gossip.contains(link.gossip))
        .flatMap(link -> out.stream().filter(back -> matches(back.topic, link.topic)))
        .map(Link::gossip)
        .collect(Collectors.toSet());
  }

  private static boolean matches(String pattern, String topic) {
    var patterns = new TopicTrie<String>();
    patterns.put(pattern, pattern);
    return !patterns.match(topic).isEmpty();
  }
}

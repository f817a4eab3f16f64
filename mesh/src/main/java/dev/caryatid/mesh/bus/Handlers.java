package dev.caryatid.mesh.bus;

import dev.caryatid.process.topic.TopicCache;
import dev.caryatid.process.topic.TopicTrie;
import dev.caryatid.process.topic.Topics;
import java.util.Comparator;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/** The handlers of all members, by pattern. */
final class Handlers {
  /** One handler, in a member or else in this process, and how many of our requests it has. */
  static final class Replica {
    private static final long DETACHED_LOAD = 1L << 40;

    final String pattern;
    final @Nullable Member member;
    final AtomicInteger running = new AtomicInteger();

    Replica(String pattern, @Nullable Member member) {
      this.pattern = pattern;
      this.member = member;
    }

    private long load() {
      if (member != null && member.state() != Member.State.PRESENT) {
        return Long.MAX_VALUE;
      }
      return running.get() + (member == null || member.link.isAttached() ? 0 : DETACHED_LOAD);
    }
  }

  private record Alike(String pattern, List<Replica> replicas, AtomicInteger turn) {}

  private static final Comparator<Alike> MOST_SPECIFIC_FIRST =
      Comparator.comparing(Alike::pattern, Topics.MOST_SPECIFIC_FIRST);

  private final TopicTrie<Alike> patterns = new TopicTrie<>();
  private final TopicCache<List<Alike>> matches =
      new TopicCache<>(
          topic -> patterns.match(topic).stream().sorted(MOST_SPECIFIC_FIRST).toList());

  synchronized void add(Replica replica) {
    Alike alike = patterns.get(replica.pattern);
    if (alike == null) {
      alike = new Alike(replica.pattern, new CopyOnWriteArrayList<>(), new AtomicInteger());
      patterns.put(replica.pattern, alike);
      matches.invalidate();
    }
    alike.replicas.add(replica);
  }

  synchronized void remove(Replica replica) {
    Alike alike = patterns.get(replica.pattern);
    if (alike != null && alike.replicas.remove(replica) && alike.replicas.isEmpty()) {
      patterns.remove(replica.pattern);
      matches.invalidate();
    }
  }

  /** Returns the least busy replica of the most specific pattern, of those not yet tried. */
  @Nullable Replica choose(String topic, List<Replica> tried) {
    for (Alike alike : matches.get(topic)) {
      for (Replica replica :
          Loads.lightestFirst(alike.replicas, Replica::load, alike.turn.getAndIncrement())) {
        if (!tried.contains(replica)) {
          return replica;
        }
      }
    }
    return null;
  }
}

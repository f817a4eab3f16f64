package dev.caryatid.mesh.bus;

import dev.caryatid.p2p.concurrent.BargingLock;
import dev.caryatid.process.topic.TopicCache;
import dev.caryatid.process.topic.TopicTrie;
import dev.caryatid.process.topic.Topics;
import java.util.Comparator;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/**
 * The handlers of all members, by pattern. Changes take the lock, and cost the same however many
 * share the pattern. Requests read without the lock.
 */
final class Handlers {
  /** One handler, in a member or else in this process, and how many of our requests it has. */
  static final class Replica {
    /** More than can be running, so that a member without a stream is chosen last. */
    private static final long DETACHED_LOAD = 1L << 40;

    final String pattern;
    final @Nullable Member member;
    final AtomicInteger running = new AtomicInteger();

    Replica(String pattern, @Nullable Member member) {
      this.pattern = pattern;
      this.member = member;
    }

    private boolean isPresent() {
      return member == null || member.state() == Member.State.PRESENT;
    }

    private long load() {
      if (!isPresent()) {
        return Long.MAX_VALUE;
      }
      return running.get() + (member == null || member.link.isAttached() ? 0 : DETACHED_LOAD);
    }
  }

  private record Alike(String pattern, SnapshotSet<Replica> replicas, AtomicInteger turn) {}

  private static final Comparator<Alike> MOST_SPECIFIC_FIRST =
      Comparator.comparing(Alike::pattern, Topics.MOST_SPECIFIC_FIRST);

  private final BargingLock lock = new BargingLock();
  private final TopicTrie<Alike> patterns = new TopicTrie<>();
  private final TopicCache<List<Alike>> matches =
      new TopicCache<>(
          topic -> patterns.match(topic).stream().sorted(MOST_SPECIFIC_FIRST).toList());

  void add(Replica replica) {
    lock.lock();
    try {
      Alike alike = patterns.get(replica.pattern);
      if (alike == null) {
        alike = new Alike(replica.pattern, new SnapshotSet<>(), new AtomicInteger());
        patterns.put(replica.pattern, alike);
        matches.invalidate();
      }
      alike.replicas.add(replica);
    } finally {
      lock.unlock();
    }
  }

  void remove(Replica replica) {
    lock.lock();
    try {
      Alike alike = patterns.get(replica.pattern);
      if (alike == null) {
        return;
      }
      alike.replicas.remove(replica);
      if (alike.replicas.isEmpty()) {
        patterns.remove(replica.pattern);
        matches.invalidate();
      }
    } finally {
      lock.unlock();
    }
  }

  /** Returns the replicas that can be asked, by pattern, with the most specific first. */
  List<List<Replica>> presentByPattern(String topic) {
    return matches.get(topic).stream()
        .map(alike -> alike.replicas.snapshot().stream().filter(Replica::isPresent).toList())
        .filter(replicas -> !replicas.isEmpty())
        .toList();
  }

  /** Returns the least busy replica of the most specific pattern, of those not yet tried. */
  @Nullable Replica choose(String topic, List<Replica> tried) {
    for (Alike alike : matches.get(topic)) {
      for (Replica replica :
          Loads.lightestFirst(
              alike.replicas.snapshot(), Replica::load, alike.turn.getAndIncrement())) {
        if (!tried.contains(replica)) {
          return replica;
        }
      }
    }
    return null;
  }
}

package dev.caryatid.mesh.bus;

import dev.caryatid.p2p.concurrent.BargingLock;
import dev.caryatid.process.topic.TopicCache;
import dev.caryatid.process.topic.TopicTrie;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * The subscriptions of all members, by pattern. Changes take the lock, cost the same however many
 * share the pattern, and then invalidate the cache. Publishers read without the lock.
 */
final class Subscriptions {
  private record Alike(SnapshotSet<Target> plain, Map<String, Group> groups) {}

  private final BargingLock lock = new BargingLock();
  private final TopicTrie<Alike> patterns = new TopicTrie<>();
  private final TopicCache<Audience> audiences = new TopicCache<>(this::find);

  /** A star may stand for a request's id: as a word of a topic it matches wildcards alone. */
  Audience of(String topic) {
    return audiences.get(topic);
  }

  /** Returns whether nobody subscribes to anything, so that nobody can watch a request. */
  boolean isEmpty() {
    return patterns.isEmpty();
  }

  void add(Target target) {
    lock.lock();
    try {
      Alike alike = patterns.get(target.pattern());
      if (alike == null) {
        alike = new Alike(new SnapshotSet<>(), new ConcurrentHashMap<>());
        patterns.put(target.pattern(), alike);
      }
      String group = target.group();
      (group == null
              ? alike.plain
              : alike.groups.computeIfAbsent(group, name -> new Group()).members)
          .add(target);
      audiences.invalidate();
    } finally {
      lock.unlock();
    }
  }

  void remove(Target target) {
    lock.lock();
    try {
      Alike alike = patterns.get(target.pattern());
      if (alike == null) {
        return;
      }
      alike.plain.remove(target);
      Group group = groupOf(target);
      if (group != null) {
        group.members.remove(target);
        if (group.members.isEmpty()) {
          alike.groups.remove(target.group());
        }
      }
      if (alike.plain.isEmpty() && alike.groups.isEmpty()) {
        patterns.remove(target.pattern());
      }
      audiences.invalidate();
    } finally {
      lock.unlock();
    }
  }

  @Nullable Group groupOf(Target target) {
    Alike alike = patterns.get(target.pattern());
    return alike == null || target.group() == null ? null : alike.groups.get(target.group());
  }

  private Audience find(String topic) {
    List<Target> plain = new ArrayList<>();
    List<Group> groups = new ArrayList<>();
    for (Alike alike : patterns.match(topic)) {
      plain.addAll(alike.plain.snapshot());
      groups.addAll(alike.groups.values());
    }
    return new Audience(plain, groups);
  }
}

package dev.caryatid.mesh.bus;

import dev.caryatid.process.topic.TopicCache;
import dev.caryatid.process.topic.TopicTrie;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import org.jspecify.annotations.Nullable;

/** The subscriptions of all members, by pattern. */
final class Subscriptions {
  private record Alike(List<Target> plain, Map<String, Group> groups) {}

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

  synchronized void add(Target target) {
    Alike alike = patterns.get(target.pattern());
    if (alike == null) {
      alike = new Alike(new CopyOnWriteArrayList<>(), new ConcurrentHashMap<>());
      patterns.put(target.pattern(), alike);
    }
    String group = target.group();
    (group == null ? alike.plain : alike.groups.computeIfAbsent(group, name -> new Group()).members)
        .add(target);
    audiences.invalidate();
  }

  synchronized void remove(Target target) {
    Alike alike = patterns.get(target.pattern());
    if (alike == null) {
      return;
    }
    alike.plain.remove(target);
    Group group = groupOf(target);
    if (group != null && group.members.remove(target) && group.members.isEmpty()) {
      alike.groups.remove(target.group());
    }
    if (alike.plain.isEmpty() && alike.groups.isEmpty()) {
      patterns.remove(target.pattern());
    }
    audiences.invalidate();
  }

  @Nullable Group groupOf(Target target) {
    Alike alike = patterns.get(target.pattern());
    return alike == null || target.group() == null ? null : alike.groups.get(target.group());
  }

  private Audience find(String topic) {
    List<Target> plain = new ArrayList<>();
    List<Group> groups = new ArrayList<>();
    for (Alike alike : patterns.match(topic)) {
      plain.addAll(alike.plain);
      groups.addAll(alike.groups.values());
    }
    return new Audience(plain, groups);
  }
}

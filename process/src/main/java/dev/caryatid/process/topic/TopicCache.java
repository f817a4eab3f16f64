package dev.caryatid.process.topic;

import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Remembers an answer for each of up to 4,096 recent topics.
 *
 * <p>A topic has one slot, chosen by its hash, and a newcomer takes it from another on its second
 * miss. That needs no lock and no eviction work, and a flood of new topics neither allocates
 * entries nor displaces any. Entries are immutable, which makes racing on a slot harmless. Each
 * bears the generation that was current before its answer was computed, so an answer that raced
 * with {@link #invalidate} is never reused.
 */
public final class TopicCache<V> {
  private static final int SLOTS = 4096;

  private record Entry<V>(String topic, long generation, V answer) {}

  @SuppressWarnings("unchecked")
  private final @Nullable Entry<V>[] entries = (Entry<V>[]) new Entry<?>[SLOTS];

  private final int[] lastMissed = new int[SLOTS];
  private final AtomicLong generation = new AtomicLong();
  private final Function<String, V> lookup;

  /** Creates a cache over {@code lookup}, whose exceptions pass through and are not remembered. */
  public TopicCache(Function<String, V> lookup) {
    this.lookup = lookup;
  }

  /** Returns the answer for a topic. */
  public V get(String topic) {
    int hash = topic.hashCode();
    int slot = (hash ^ (hash >>> 12)) & (SLOTS - 1);
    long current = generation.get();
    Entry<V> entry = entries[slot];
    if (entry != null && entry.generation == current && entry.topic.equals(topic)) {
      return entry.answer;
    }
    V answer = lookup.apply(topic);
    if (entry == null || entry.generation != current || lastMissed[slot] == hash) {
      entries[slot] = new Entry<>(topic, current, answer);
    }
    lastMissed[slot] = hash;
    return answer;
  }

  /** Forgets every answer. Call it after the change that outdates them. */
  public void invalidate() {
    generation.incrementAndGet();
  }
}

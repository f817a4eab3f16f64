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
  private static final int STEMS_FIRST = 15;

  private record Entry<V>(String topic, int hash, long generation, V answer) {}

  @SuppressWarnings("unchecked")
  private final @Nullable Entry<V>[] entries = (Entry<V>[]) new Entry<?>[SLOTS];

  private final int[] lastMissed = new int[SLOTS];
  private final AtomicLong generation;
  private final Function<String, V> lookup;
  private final @Nullable StemCache<V> stems;

  /** In a flood of new topics, how many more go to the stems without being hashed. */
  private int stemsFirst;

  /** Creates a cache over {@code lookup}, whose exceptions pass through and are not remembered. */
  public TopicCache(Function<String, V> lookup) {
    this(lookup, null, new AtomicLong());
  }

  /**
   * Creates a cache that answers most new topics from stems, without a lookup. {@code stemLookup}
   * is given a valid topic with a star in the place of one word, and may return null.
   */
  public TopicCache(Function<String, V> lookup, Function<String, @Nullable Stem<V>> stemLookup) {
    this(lookup, new StemCache<>(stemLookup), new AtomicLong());
  }

  private TopicCache(
      Function<String, V> lookup, @Nullable StemCache<V> stems, AtomicLong generation) {
    this.stems = stems;
    this.lookup = lookup;
    this.generation = generation;
  }

  /** Returns another cache, which forgets its answers whenever this one does. */
  public <W> TopicCache<W> alongside(Function<String, W> otherLookup) {
    return new TopicCache<>(otherLookup, null, generation);
  }

  /** Returns the answer for a topic. */
  public V get(String topic) {
    long current = generation.get();
    if (stemsFirst > 0 && stems != null) {
      V known = stems.get(topic, current);
      stemsFirst = known == null ? 0 : stemsFirst - 1;
      if (known != null) {
        return known;
      }
    }
    int hash = topic.hashCode();
    int slot = (hash ^ (hash >>> 12)) & (SLOTS - 1);
    Entry<V> entry = entries[slot];
    if (entry != null
        && entry.hash == hash
        && entry.generation == current
        && entry.topic.equals(topic)) {
      return entry.answer;
    }
    V known = stems == null ? null : stems.get(topic, current);
    if (known != null) {
      stemsFirst = STEMS_FIRST;
    }
    V answer = known != null ? known : lookup.apply(topic);
    if (entry == null || entry.generation != current || lastMissed[slot] == hash) {
      entries[slot] = new Entry<>(topic, hash, current, answer);
    }
    lastMissed[slot] = hash;
    return answer;
  }

  /** Forgets every answer. Call it after the change that outdates them. */
  public void invalidate() {
    generation.incrementAndGet();
  }
}

package dev.caryatid.process.topic;

import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Remembers up to 16 {@link Stem}s. Endless topics mostly differ in one word, an id, and for those
 * that word is all that needs checking. A stem is learnt from two topics that missed and differ so.
 * Threads race for the slots, the sample and the count of misses, which is harmless.
 */
final class StemCache<V> {
  private static final int SLOTS = 16;
  private static final int MISSES_FOR_A_SAMPLE = 64;

  /** The words before and after the id, with their dots. */
  private record Entry<V>(String before, String after, long generation, Stem<V> stem) {}

  @SuppressWarnings("unchecked")
  private final @Nullable Entry<V>[] entries = (Entry<V>[]) new Entry<?>[SLOTS];

  private final Function<String, @Nullable Stem<V>> lookup;
  private @Nullable String sample;
  private int misses;
  private int replaced;

  StemCache(Function<String, @Nullable Stem<V>> lookup) {
    this.lookup = lookup;
  }

  /** Returns the answer for a topic, which is then known to be valid, or else null. */
  @Nullable V get(String topic, long generation) {
    for (Entry<V> entry : entries) {
      if (entry == null || entry.generation != generation) {
        break;
      }
      int start = entry.before.length();
      int end = topic.length() - entry.after.length();
      if (start < end
          && topic.startsWith(entry.before)
          && topic.endsWith(entry.after)
          && isId(topic, start, end)) {
        return entry.stem.answers(topic, start, end) ? entry.stem.answer() : null;
      }
    }
    String earlier = sample;
    if (++misses % MISSES_FOR_A_SAMPLE == 0) {
      sample = topic;
    } else if (earlier != null) {
      learn(earlier, topic, generation);
    }
    return null;
  }

  private static boolean isId(String topic, int start, int end) {
    for (int i = start; i < end; i++) {
      char c = topic.charAt(i);
      if (c == '.' || !Topics.isPlain(c)) {
        return false;
      }
    }
    return topic.length() <= Topics.MAX_BYTES;
  }

  private void learn(String earlier, String topic, long generation) {
    int same = 0;
    while (same < Math.min(earlier.length(), topic.length())
        && earlier.charAt(same) == topic.charAt(same)) {
      same++;
    }
    int start = topic.lastIndexOf('.', same - 1) + 1;
    int dot = topic.indexOf('.', start);
    int rest = dot < 0 ? 0 : topic.length() - dot;
    int earlierEnd = earlier.length() - rest;
    if (earlier.equals(topic)
        || earlierEnd <= start
        || !earlier.regionMatches(earlierEnd, topic, topic.length() - rest, rest)
        || !isId(earlier, start, earlierEnd)
        || !Topics.isPlain(topic)) {
      return;
    }
    sample = null;
    String before = topic.substring(0, start);
    String after = topic.substring(topic.length() - rest);
    Stem<V> stem = lookup.apply(before + "*" + after);
    if (stem != null) {
      entries[freeSlot(generation)] = new Entry<>(before, after, generation, stem);
    }
  }

  private int freeSlot(long generation) {
    for (int slot = 0; slot < SLOTS; slot++) {
      Entry<V> entry = entries[slot];
      if (entry == null || entry.generation != generation) {
        return slot;
      }
    }
    return Math.floorMod(replaced++, SLOTS);
  }
}

package dev.caryatid.process.topic;

import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Remembers up to 32 {@link Stem}s. Endless topics mostly differ only in their last word, an id,
 * and for those that word is all that needs checking. Threads race for the slots and for the count
 * of misses, which is harmless.
 */
final class StemCache<V> {
  private static final int SLOTS = 32;
  private static final int MISSES_FOR_A_STEM = 64;

  private record Entry<V>(String words, long generation, Stem<V> stem) {}

  @SuppressWarnings("unchecked")
  private final @Nullable Entry<V>[] entries = (Entry<V>[]) new Entry<?>[SLOTS];

  private final Function<String, @Nullable Stem<V>> lookup;
  private int misses;

  StemCache(Function<String, @Nullable Stem<V>> lookup) {
    this.lookup = lookup;
  }

  /** Returns the answer for a topic, which is then known to be valid, or else null. */
  @Nullable V get(String topic, long generation) {
    int dot = topic.length() - 1;
    for (char c; dot >= 0 && (c = topic.charAt(dot)) != '.'; dot--) {
      if (!Topics.isPlain(c)) {
        return null;
      }
    }
    if (dot < 1 || topic.length() > Topics.MAX_BYTES) {
      return null;
    }
    int slot = (31 * dot + topic.charAt(dot - 1)) & (SLOTS - 1);
    Entry<V> entry = entries[slot];
    if (entry != null
        && entry.generation == generation
        && entry.words.length() == dot
        && topic.startsWith(entry.words)) {
      return entry.stem.answers(topic, dot + 1) ? entry.stem.answer() : null;
    }
    if (++misses % MISSES_FOR_A_STEM == 0 && Topics.isPlain(topic)) {
      String words = topic.substring(0, dot);
      Stem<V> stem = lookup.apply(words);
      entries[slot] = stem == null ? null : new Entry<>(words, generation, stem);
    }
    return null;
  }
}

package dev.caryatid.process.topic;

import java.util.concurrent.atomic.AtomicReferenceArray;
import org.jspecify.annotations.Nullable;

/**
 * A hash table from words to values that can be asked about part of a topic without cutting it out.
 * One thread may change it while others read: chains are immutable, and a change replaces one.
 */
final class Words<V> {
  private record Chain<V>(String word, int hash, V value, @Nullable Chain<V> rest) {}

  private volatile AtomicReferenceArray<@Nullable Chain<V>> table = new AtomicReferenceArray<>(2);

  /** A bit for each first character that a word has had, which rules most others out unread. */
  private volatile long initials;

  /** The same for each length, as ids are seldom as long as names. */
  private volatile long lengths;

  private int size;

  @Nullable V get(String text, int start, int end) {
    if ((initials & initial(text, start, end)) == 0 || (lengths & (1L << (end - start))) == 0) {
      return null;
    }
    int hash = 0;
    for (int i = start; i < end; i++) {
      hash = 31 * hash + text.charAt(i);
    }
    AtomicReferenceArray<@Nullable Chain<V>> slots = table;
    for (Chain<V> link = slots.get(slot(hash, slots)); link != null; link = link.rest) {
      if (link.hash == hash
          && link.word.length() == end - start
          && text.startsWith(link.word, start)) {
        return link.value;
      }
    }
    return null;
  }

  /** Adds a word that is not there. */
  void put(String word, V value) {
    long seen = initials | initial(word, 0, word.length());
    initials = seen;
    long seenLengths = lengths | (1L << word.length());
    lengths = seenLengths;
    if (++size > table.length() / 2) {
      resize(2 * table.length());
    }
    prepend(table, word, value);
  }

  /** Removes a word that is there. */
  void remove(String word) {
    int slot = slot(word.hashCode(), table);
    Chain<V> kept = null;
    for (Chain<V> link = table.get(slot); link != null; link = link.rest) {
      kept = link.word.equals(word) ? kept : new Chain<>(link.word, link.hash, link.value, kept);
    }
    table.set(slot, kept);
    if (--size < table.length() / 16) {
      resize(table.length() / 2);
    }
  }

  boolean isEmpty() {
    return size == 0;
  }

  private static long initial(String text, int start, int end) {
    return 1L << (start == end ? 0 : text.charAt(start) % 61);
  }

  private void resize(int length) {
    var slots = new AtomicReferenceArray<@Nullable Chain<V>>(length);
    for (int i = 0; i < table.length(); i++) {
      for (Chain<V> link = table.get(i); link != null; link = link.rest) {
        prepend(slots, link.word, link.value);
      }
    }
    table = slots;
  }

  private void prepend(AtomicReferenceArray<@Nullable Chain<V>> slots, String word, V value) {
    int slot = slot(word.hashCode(), slots);
    slots.set(slot, new Chain<>(word, word.hashCode(), value, slots.get(slot)));
  }

  private int slot(int hash, AtomicReferenceArray<@Nullable Chain<V>> slots) {
    return (hash ^ (hash >>> 16)) & (slots.length() - 1);
  }
}

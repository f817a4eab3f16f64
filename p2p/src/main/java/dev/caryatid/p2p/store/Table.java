package dev.caryatid.p2p.store;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.Iterator;
import java.util.function.BiConsumer;
import org.h2.mvstore.MVMap;
import org.h2.mvstore.MVStore;
import org.jspecify.annotations.Nullable;

/**
 * One map of a {@link Store}, with text keys. A change reaches the file by the next commit.
 *
 * @param <V> {@code byte[]}, {@code Long} or {@code Boolean}
 */
public final class Table<V> {
  /** Covers a number as the value, and the types, lengths and page headers around an entry. */
  private static final int ENTRY_BYTES = 64;

  private MVMap<String, V> map;
  private long bytes;

  Table(MVMap<String, V> map) {
    this.map = map;
    map.forEach((key, value) -> bytes += sizeOf(key, value));
  }

  /** Returns a key's value, or null. */
  public @Nullable V get(String key) {
    return map.get(key);
  }

  /** Sets a key's value. */
  public void put(String key, V value) {
    bytes += sizeOf(key, value) - sizeOf(key, map.put(key, value));
  }

  /** Removes a key, if it is there. */
  public void remove(String key) {
    bytes -= sizeOf(key, map.remove(key));
  }

  /** Returns the number of keys. */
  public int size() {
    return map.size();
  }

  /** Returns the key at an index, in sorted order. */
  public String keyAt(int index) {
    return map.getKey(index);
  }

  /** Shows each entry, in sorted order. */
  public void forEach(BiConsumer<String, V> action) {
    map.forEach(action);
  }

  long bytes() {
    return bytes;
  }

  /** Returns whether it has as many entries as its root page counts. */
  boolean isWhole() {
    long entries = 0;
    for (Iterator<String> keys = map.keyIterator(null); keys.hasNext(); keys.next()) {
      entries++;
    }
    return entries == map.sizeAsLong();
  }

  void copyTo(MVStore copy) {
    copy.<String, V>openMap(map.getName()).putAll(map);
  }

  void switchTo(MVStore copy) {
    map = copy.openMap(map.getName());
  }

  private static long sizeOf(String key, @Nullable Object value) {
    if (value == null) {
      return 0;
    }
    long size = ENTRY_BYTES + (long) key.getBytes(UTF_8).length;
    return value instanceof byte[] array ? size + array.length : size;
  }
}

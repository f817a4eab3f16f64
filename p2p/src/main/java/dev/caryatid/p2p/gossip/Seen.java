package dev.caryatid.p2p.gossip;

import dev.caryatid.p2p.PeerId;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.LinkedHashMap;
import java.util.SequencedMap;

/**
 * The messages that have come before. The latest are known by their ids. Older ones are known by
 * the ranges of numbers that each author has used, so a replay is refused long after its id is
 * forgotten. Ranges, and not just the highest number, since a clock may be reset at a restart.
 */
final class Seen {
  static final int MAX_IDS = 32_768;

  private static final int MAX_AUTHORS = 4096;
  private static final int MAX_RANGES = 16;

  /** An author's numbers may skip so far within a range, for its messages on other topics. */
  private static final long MAX_GAP = 65_536;

  private record Range(long first, long last) {}

  private record Origin(PeerId author, long number) {}

  private final SequencedMap<String, Origin> latest = new LinkedHashMap<>();
  private final SequencedMap<PeerId, Deque<Range>> older = new LinkedHashMap<>(16, 0.75f, true);

  boolean hasId(String id) {
    return latest.containsKey(id);
  }

  boolean has(String id, PeerId author, long number) {
    Deque<Range> ranges = older.get(author);
    return hasId(id)
        || (ranges != null
            && ranges.stream().anyMatch(range -> range.first <= number && number <= range.last));
  }

  /** Returns whether it is new. */
  boolean add(String id, PeerId author, long number) {
    if (has(id, author, number)) {
      return false;
    }
    latest.put(id, new Origin(author, number));
    if (latest.size() > MAX_IDS) {
      retire(latest.pollFirstEntry().getValue());
    }
    return true;
  }

  private void retire(Origin origin) {
    long number = origin.number;
    Deque<Range> ranges = older.computeIfAbsent(origin.author, author -> new ArrayDeque<>(2));
    Range near =
        ranges.stream()
            .filter(range -> number >= range.first - MAX_GAP && number <= range.last + MAX_GAP)
            .findFirst()
            .orElse(new Range(number, number));
    ranges.remove(near);
    ranges.addFirst(new Range(Math.min(near.first, number), Math.max(near.last, number)));
    if (ranges.size() > MAX_RANGES) {
      ranges.removeLast();
    }
    if (older.size() > MAX_AUTHORS) {
      older.pollFirstEntry();
    }
  }
}

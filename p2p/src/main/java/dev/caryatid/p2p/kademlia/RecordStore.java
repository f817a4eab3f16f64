package dev.caryatid.p2p.kademlia;

import com.google.protobuf.ByteString;
import dev.caryatid.p2p.PeerId;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * The newest version of each record that this node holds. When full it refuses, and evicts none.
 */
final class RecordStore {
  static final int MAX_RECORDS = 16_384;
  static final int MAX_PER_PEER = 4096;

  private static final long MAX_BYTES = 64L << 20;
  private static final long MAX_BYTES_PER_PEER = 16L << 20;

  /**
   * A record in the store.
   *
   * @param sender whose share of the store it counts against
   * @param received when it was last sent here
   */
  record Held(Entry entry, Point point, PeerId sender, long received) {}

  private record Share(int records, long bytes) {
    static final Share NONE = new Share(0, 0);

    Share plus(Share other) {
      return new Share(records + other.records, bytes + other.bytes);
    }
  }

  private final Journal journal;
  private final Map<ByteString, Held> held = new LinkedHashMap<>();
  private final Map<PeerId, Share> shares = new HashMap<>();
  private long bytes;

  RecordStore(Journal journal) {
    this.journal = journal;
  }

  @Nullable Entry get(ByteString key, long now) {
    Held found = held.get(key);
    return found == null || found.entry.expires() <= now ? null : found.entry;
  }

  /** Returns whether the store now has this version or a newer one. */
  boolean put(Entry entry, PeerId sender, long now) {
    Entry known = get(entry.key(), now);
    if (known != null && known.isNewerThan(entry)) {
      return true;
    }
    boolean same = known != null && !entry.isNewerThan(known);
    Entry kept = known != null && same && known.expires() >= entry.expires() ? known : entry;
    Held before = held.get(entry.key());
    PeerId charged = before != null && same ? before.sender : sender;
    if (!restore(kept, charged, now)) {
      return false;
    }
    if (!kept.equals(known)) {
      journal.stored(kept, charged);
    }
    return true;
  }

  /** Adds a record without noting it in the journal, unless that would pass a limit. */
  boolean restore(Entry entry, PeerId sender, long now) {
    Held before = remove(entry.key());
    Share share = shares.getOrDefault(sender, Share.NONE);
    boolean fits =
        held.size() < MAX_RECORDS
            && bytes + entry.size() <= MAX_BYTES
            && share.records < MAX_PER_PEER
            && share.bytes + entry.size() <= MAX_BYTES_PER_PEER;
    if (fits) {
      add(new Held(entry, Point.of(entry.key().toByteArray()), sender, now));
    } else if (before != null) {
      add(before);
    }
    return fits;
  }

  List<Held> all() {
    return List.copyOf(held.values());
  }

  void expire(long now) {
    for (Held record : all()) {
      if (record.entry.expires() <= now) {
        remove(record.entry.key());
        journal.expired(record.entry.key());
      }
    }
  }

  private void add(Held record) {
    held.put(record.entry.key(), record);
    charge(record, 1);
  }

  private @Nullable Held remove(ByteString key) {
    Held record = held.remove(key);
    if (record != null) {
      charge(record, -1);
    }
    return record;
  }

  private void charge(Held record, int sign) {
    long size = (long) sign * record.entry.size();
    bytes += size;
    shares.merge(record.sender, new Share(sign, size), Share::plus);
    shares.remove(record.sender, Share.NONE);
  }
}

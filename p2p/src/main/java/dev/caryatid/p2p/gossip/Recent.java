package dev.caryatid.p2p.gossip;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.SequencedMap;
import org.jspecify.annotations.Nullable;

/** The messages of the last few heartbeats, for peers that missed them. */
final class Recent {
  private static final int KEPT_BEATS = 5;
  private static final int OFFERED_BEATS = 3;
  private static final int MAX_BYTES = 8 << 20;

  /** What an entry costs beyond its frame. */
  private static final int OVERHEAD = 256;

  @SuppressWarnings("ArrayRecordComponent") // Never compared or shown.
  private record Kept(String topic, byte[] frame, long beat) {}

  private final SequencedMap<String, Kept> byId = new LinkedHashMap<>();
  private long bytes;

  void add(String id, String topic, byte[] frame, long beat) {
    if (byId.putIfAbsent(id, new Kept(topic, frame, beat)) == null) {
      bytes += frame.length + OVERHEAD;
    }
    expire(beat);
  }

  void expire(long beat) {
    while (!byId.isEmpty()
        && (bytes > MAX_BYTES || beat - byId.firstEntry().getValue().beat >= KEPT_BEATS)) {
      bytes -= byId.pollFirstEntry().getValue().frame.length + OVERHEAD;
    }
  }

  byte @Nullable [] frame(String id) {
    Kept kept = byId.get(id);
    return kept == null ? null : kept.frame;
  }

  Map<String, List<String>> idsToOffer(long beat) {
    Map<String, List<String>> byTopic = new HashMap<>();
    byId.forEach(
        (id, kept) -> {
          if (beat - kept.beat <= OFFERED_BEATS) {
            byTopic.computeIfAbsent(kept.topic, topic -> new ArrayList<>()).add(id);
          }
        });
    return byTopic;
  }
}

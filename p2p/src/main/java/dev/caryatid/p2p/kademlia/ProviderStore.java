package dev.caryatid.p2p.kademlia;

import com.google.protobuf.ByteString;
import dev.caryatid.p2p.PeerId;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.SequencedMap;

/** Which other peers have said that they provide which keys, and until when. */
final class ProviderStore {
  static final int MAX_PER_KEY = 128;
  static final int MAX_PER_PEER = 1024;

  private static final int MAX_IN_ALL = 16_384;

  /** For each key, the oldest announcement first. */
  private final Map<ByteString, SequencedMap<PeerId, Long>> expiries = new HashMap<>();

  private final Map<PeerId, Integer> counts = new HashMap<>();
  private int total;

  /** A key with too many providers loses its oldest, who is the likeliest to have gone. */
  void add(ByteString key, PeerId provider, long expires) {
    remove(key, provider);
    if (total >= MAX_IN_ALL || counts.getOrDefault(provider, 0) >= MAX_PER_PEER) {
      return;
    }
    SequencedMap<PeerId, Long> ofKey = expiries.computeIfAbsent(key, k -> new LinkedHashMap<>());
    ofKey.put(provider, expires);
    counts.merge(provider, 1, Integer::sum);
    total++;
    if (ofKey.size() > MAX_PER_KEY) {
      remove(key, ofKey.sequencedKeySet().getFirst());
    }
  }

  void remove(ByteString key, PeerId provider) {
    Map<PeerId, Long> ofKey = expiries.get(key);
    if (ofKey != null && ofKey.remove(provider) != null) {
      total--;
      counts.merge(provider, -1, Integer::sum);
      counts.remove(provider, 0);
      if (ofKey.isEmpty()) {
        expiries.remove(key);
      }
    }
  }

  /** Returns the newest first. */
  List<PeerId> get(ByteString key, long now) {
    SequencedMap<PeerId, Long> ofKey = expiries.get(key);
    return ofKey == null
        ? List.of()
        : ofKey.reversed().entrySet().stream()
            .filter(provider -> provider.getValue() > now)
            .map(Map.Entry::getKey)
            .toList();
  }

  void expire(long now) {
    Map.copyOf(expiries)
        .forEach(
            (key, ofKey) ->
                Map.copyOf(ofKey)
                    .forEach(
                        (provider, expires) -> {
                          if (expires <= now) {
                            remove(key, provider);
                          }
                        }));
  }
}

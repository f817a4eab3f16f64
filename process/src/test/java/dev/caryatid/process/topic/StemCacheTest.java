package dev.caryatid.process.topic;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;

class StemCacheTest {
  private static final List<String> WORDS = List.of("a", "b", "7", "42", "*", "#");

  @Test
  void topicsWithAnIdAtAnyPlaceGetTheTriesAnswerMostlyWithoutALookup() {
    var random = new Random(1);
    for (int round = 0; round < 60; round++) {
      var trie = new TopicTrie<String>();
      for (int n = 0; n < 20; n++) {
        String pattern =
            random
                .ints(1 + random.nextInt(4), 0, WORDS.size())
                .mapToObj(WORDS::get)
                .collect(Collectors.joining("."));
        trie.put(pattern, pattern);
      }
      var lookups = new AtomicInteger();
      var cache =
          new TopicCache<List<String>>(
              topic -> {
                lookups.incrementAndGet();
                return trie.match(topic);
              },
              trie::stem);
      List<String> shapes = List.of("%d.a.b", "a.%d.b", "a.b.%d", "%d");

      for (int n = 2000; n >= 0; n--) {
        String topic = shapes.get(random.nextInt(shapes.size())).formatted(n);
        assertThat(Set.copyOf(cache.get(topic))).as(topic).isEqualTo(Set.copyOf(trie.match(topic)));
      }
      assertThat(lookups).hasValueLessThan(500);
    }
  }
}

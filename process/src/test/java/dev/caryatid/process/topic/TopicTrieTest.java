package dev.caryatid.process.topic;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class TopicTrieTest {
  @Provide
  Arbitrary<Set<String>> patterns() {
    return dotted("a", "b", "", "*", "#", "a*").set().ofMaxSize(25);
  }

  @Provide
  Arbitrary<String> topics() {
    return dotted("a", "b", "", "a*");
  }

  private static Arbitrary<String> dotted(String... words) {
    return Arbitraries.of(words).list().ofMinSize(1).ofMaxSize(5).map(w -> String.join(".", w));
  }

  @Property(seed = "1", tries = 3000)
  void agreesWithTheNaiveMatcherAfterAddsAndRemoves(
      @ForAll("patterns") Set<String> added,
      @ForAll("patterns") Set<String> removed,
      @ForAll("topics") String topic) {
    var trie = new TopicTrie<String>();
    added.forEach(pattern -> trie.put(pattern, pattern));
    removed.forEach(trie::remove);

    List<String> expected =
        added.stream().filter(p -> !removed.contains(p) && NaiveMatcher.matches(p, topic)).toList();
    assertThat(trie.match(topic)).containsExactlyInAnyOrderElementsOf(expected);
  }

  @Property(seed = "2", tries = 200)
  void removingEveryPatternLeavesNoNode(@ForAll("patterns") Set<String> patterns) {
    var trie = new TopicTrie<String>();
    patterns.forEach(pattern -> trie.put(pattern, pattern));
    patterns.forEach(trie::remove);

    assertThat(trie.isEmpty()).isTrue();
  }

  @ParameterizedTest
  @CsvSource({
    "foo.*, foo, false",
    "foo.*, foo.bar, true",
    "foo.*, foo.bar.baz, false",
    "foo.#, foo, true",
    "'#.#.foo', foo, true",
    "a.*.b, a..b, true",
    "a*, ab, false",
    "a, A, false"
  })
  void matchesWholeWords(String pattern, String topic, boolean matches) {
    var trie = new TopicTrie<String>();
    trie.put(pattern, pattern);

    assertThat(trie.match(topic)).hasSize(matches ? 1 : 0);
  }

  /** A backtracking matcher would need some 10^28 steps. */
  @Test
  @Timeout(value = 60, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
  void manyHashesDoNotTakeExponentialTime() {
    var trie = new TopicTrie<String>();
    trie.put("#.a.".repeat(30) + "b", "found");

    assertThat(trie.match("a.".repeat(126) + "c")).isEmpty();
    assertThat(trie.match("a.".repeat(126) + "b")).containsExactly("found");
  }

  @Property(seed = "2", tries = 300)
  void agreesWhenManyTopicsShareAllButTheirLastWordAndPatternsChangeBetween(
      @ForAll("patterns") Set<String> patterns, @ForAll("topics") String topic) {
    var trie = new TopicTrie<String>();
    var cache = new TopicCache<List<String>>(trie::match, trie::stem);
    Set<String> present = new HashSet<>();
    String stem = topic.substring(0, topic.lastIndexOf('.') + 1);
    for (String pattern : Stream.concat(patterns.stream(), patterns.stream()).toList()) {
      if (present.add(pattern)) {
        trie.put(pattern, pattern);
      } else {
        present.remove(pattern);
        trie.remove(pattern);
      }
      cache.invalidate();
      IntStream.range(0, 70).forEach(n -> cache.get(stem + "new" + n));
      for (String last : List.of("id", "a", "b", "", "a*")) {
        Set<String> expected =
            present.stream()
                .filter(p -> NaiveMatcher.matches(p, stem + last))
                .collect(Collectors.toSet());
        assertThat(cache.get(stem + last)).hasSameSizeAs(expected).allMatch(expected::contains);
        IntStream.range(0, 20).forEach(n -> cache.get(stem + n));
      }
    }
  }

  @Test
  void aFloodOfTopicsThatDifferInTheirLastWordNeedsFewLookups() {
    var trie = new TopicTrie<String>();
    trie.put("orders.*", "found");
    var lookups = new AtomicInteger();
    var cache =
        new TopicCache<List<String>>(
            topic -> {
              lookups.incrementAndGet();
              return trie.match(topic);
            },
            trie::stem);
    IntStream.range(0, 10_000)
        .forEach(n -> assertThat(cache.get("orders." + n)).containsExactly("found"));
    assertThat(lookups).hasValueLessThan(100);
  }
}

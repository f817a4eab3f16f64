package dev.caryatid.process.routing;

import static org.assertj.core.api.Assertions.assertThat;

import dev.caryatid.process.topic.NaiveMatcher;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.stream.IntStream;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import org.junit.jupiter.api.Test;

class ReachTest {
  private static final List<String> TOPICS = topicsUpTo(6);

  @Provide
  Arbitrary<String> pattern() {
    return Arbitraries.of("a", "b", "*", "#")
        .list()
        .ofMinSize(1)
        .ofMaxSize(3)
        .map(words -> String.join(".", words));
  }

  @Provide
  Arbitrary<List<String>> routes() {
    return pattern().list().ofMinSize(1).ofMaxSize(4);
  }

  @Property(seed = "3", tries = 300)
  void findsExactlyTheRoutesThatSomeMatchingTopicTakes(
      @ForAll("pattern") String pattern, @ForAll("routes") List<String> routes) {
    var expected = new BitSet();
    for (String topic : TOPICS) {
      if (NaiveMatcher.matches(pattern, topic)) {
        IntStream.range(0, routes.size())
            .filter(i -> NaiveMatcher.matches(routes.get(i), topic))
            .findFirst()
            .ifPresent(expected::set);
      }
    }

    assertThat(Reach.of(pattern, false, routes)).isEqualTo(expected);
  }

  @Test
  void aWatcherReachesTheRouteOfTheRequestsOwnTopic() {
    List<String> routes = List.of("greet", "#");

    assertThat(Reach.of("greet.*.response", true, routes).stream()).containsExactly(0, 1);
    assertThat(Reach.of("greet._request.*", true, routes).stream()).containsExactly(0, 1);
    assertThat(Reach.of("greet.*", false, routes).stream()).containsExactly(1);
    assertThat(Reach.of("greet.hello", true, routes).stream()).containsExactly(1);
  }

  @Test
  void aSearchTooLargeToFinishAnswersAllRoutes() {
    String hard = "#.a" + ".*".repeat(40);

    assertThat(Reach.of("x.#", false, List.of(hard, "y", "#")).stream()).containsExactly(0, 1, 2);
  }

  private static List<String> topicsUpTo(int words) {
    List<String> topics = new ArrayList<>(List.of("a", "b", "c"));
    for (int i = 0; topics.get(i).length() < 2 * words - 1; i++) {
      for (String word : List.of("a", "b", "c")) {
        topics.add(topics.get(i) + "." + word);
      }
    }
    return topics;
  }
}

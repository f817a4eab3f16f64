package dev.caryatid.process.topic;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.caryatid.sdk.InvalidTopicException;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;

class TopicsTest {
  @Test
  void theLimitCountsUtf8Bytes() {
    assertThat(Topics.checkTopic("é".repeat(127) + "a")).isEqualTo(255);
    assertThat(Topics.checkTopic("€😀")).isEqualTo(7);
    assertThatThrownBy(() -> Topics.checkTopic("é".repeat(128)))
        .isInstanceOf(InvalidTopicException.class)
        .hasMessageContaining("256 bytes; the limit is 255");
  }

  @Test
  void onlyAWholeWordIsAWildcard() {
    assertThat(Topics.checkTopic("a*.#b")).isEqualTo(5);
    assertThatThrownBy(() -> Topics.checkTopic("a.#")).hasMessageContaining("wildcard word #");
  }

  @Test
  void emptyAndBrokenTextAreRefused() {
    assertThatThrownBy(() -> Topics.checkPattern("")).hasMessageContaining("empty");
    assertThatThrownBy(() -> Topics.checkTopic("a\ud800")).hasMessageContaining("surrogate");
  }

  @Test
  void quotedTextStaysOnOneShortLine() {
    assertThat(Topics.quote("a\n\"b\"")).isEqualTo("\"a\\u000a\\\"b\\\"\"");
    assertThat(Topics.quote("x".repeat(10_000))).hasSizeLessThan(400).endsWith("...\"");
  }

  @Test
  void specificityGoesFromTheLeft() {
    List<String> order = List.of("a.b.c", "a.b.*", "a.b", "a.b.#", "a.*.c", "a.#.c", "a.#", "*.b");

    assertThat(order.reversed().stream().sorted(Topics.MOST_SPECIFIC_FIRST))
        .containsExactlyElementsOf(order);
  }

  @Test
  void theCacheAsksAgainOnlyAfterItIsInvalidated() {
    var asked = new AtomicInteger();
    var cache = new TopicCache<>(topic -> asked.incrementAndGet());

    assertThat(List.of(cache.get("a"), cache.get("a"))).containsExactly(1, 1);
    cache.invalidate();
    assertThat(cache.get("a")).isEqualTo(2);
  }

  @Test
  void theCacheTellsApartTopicsWithOneHash() {
    var cache = new TopicCache<>(topic -> topic);

    assertThat(List.of(cache.get("Aa"), cache.get("BB"))).containsExactly("Aa", "BB");
  }
}

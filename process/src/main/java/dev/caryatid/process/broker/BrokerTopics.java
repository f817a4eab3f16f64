package dev.caryatid.process.broker;

import dev.caryatid.process.topic.TopicTrie;
import dev.caryatid.process.topic.Topics;
import java.util.Comparator;
import java.util.function.Predicate;
import java.util.stream.Stream;

/** What a bus needs to know of topics and patterns. */
public final class BrokerTopics {
  /** The most UTF-8 bytes in a topic or a pattern. */
  public static final int MAX_BYTES = Topics.MAX_BYTES;

  /** The order in which handlers' patterns are preferred. */
  public static final Comparator<String> MOST_SPECIFIC_FIRST = Topics.MOST_SPECIFIC_FIRST;

  private BrokerTopics() {}

  /** Returns a test of whether a topic matches a pattern. Any thread may use it. */
  public static Predicate<String> matcher(String pattern) {
    if (Stream.of(words(pattern)).noneMatch(BrokerTopics::isWildcard)) {
      return pattern::equals;
    }
    var patterns = new TopicTrie<String>();
    patterns.put(pattern, pattern);
    return topic -> !patterns.match(topic).isEmpty();
  }

  /** Splits at every dot. Empty words count, so {@code a..b} has three. */
  public static String[] words(String topic) {
    return Topics.words(topic);
  }

  /** Returns whether a word of a pattern is {@code *} or {@code #}. */
  public static boolean isWildcard(String word) {
    return Topics.isWildcard(word);
  }

  /** Returns a user's text fit for one line of a log or an error: quoted, escaped and short. */
  public static String quote(String text) {
    return Topics.quote(text);
  }

  /** Returns text with its control characters escaped, cut after {@code limit} characters. */
  public static String escape(String text, int limit) {
    return Topics.escape(text, limit);
  }
}

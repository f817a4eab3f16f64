package dev.caryatid.process.topic;

import dev.caryatid.sdk.InvalidTopicException;
import java.util.Comparator;

/** The syntax of topics and patterns, which is that of a RabbitMQ topic exchange. */
public final class Topics {
  /** The longest topic or pattern in UTF-8 bytes, as AMQP limits a routing key. */
  public static final int MAX_BYTES = 255;

  /** Orders patterns so that the one whose handler should answer comes first. */
  public static final Comparator<String> MOST_SPECIFIC_FIRST = Topics::compareSpecificity;

  private static final int MAX_QUOTED = 300;

  private Topics() {}

  /** Checks a topic to be published, and returns its length in UTF-8 bytes. */
  public static int checkTopic(String topic) {
    if (isPlain(topic)) {
      return topic.length();
    }
    int bytes = checkText("topic", topic);
    if (topic.indexOf('*') >= 0 || topic.indexOf('#') >= 0) {
      for (String word : words(topic)) {
        if (isWildcard(word)) {
          throw new InvalidTopicException(
              "topic %s has the wildcard word %s; only patterns may".formatted(quote(topic), word));
        }
      }
    }
    return bytes;
  }

  /** Most topics are short ASCII with no wildcard's character, which one pass can tell. */
  static boolean isPlain(String topic) {
    for (int i = 0; i < topic.length(); i++) {
      if (!isPlain(topic.charAt(i))) {
        return false;
      }
    }
    return !topic.isEmpty() && topic.length() <= MAX_BYTES;
  }

  static boolean isPlain(char c) {
    return c > '*' && c <= '~';
  }

  /** Checks a pattern to be subscribed or routed. */
  public static void checkPattern(String pattern) {
    checkText("pattern", pattern);
  }

  /** Returns whether a word of a pattern is {@code *} or {@code #}. */
  public static boolean isWildcard(String word) {
    return word.equals("*") || word.equals("#");
  }

  /** Splits at every dot. Empty words count, so {@code a..b} has three. */
  public static String[] words(String topic) {
    return topic.split("\\.", -1);
  }

  /** Returns a user's text fit for one line of a log or an error: quoted, escaped and short. */
  public static String quote(String text) {
    return '"' + escape(text.replace("\\", "\\\\").replace("\"", "\\\""), MAX_QUOTED) + '"';
  }

  /** Returns text with its control characters escaped, cut after {@code limit} characters. */
  public static String escape(String text, int limit) {
    var escaped = new StringBuilder();
    text.codePoints()
        .limit(limit)
        .forEach(
            c -> {
              switch (Character.getType(c)) {
                case Character.CONTROL,
                    Character.FORMAT,
                    Character.SURROGATE,
                    Character.LINE_SEPARATOR,
                    Character.PARAGRAPH_SEPARATOR ->
                    escaped.append("\\u%04x".formatted(c));
                default -> escaped.appendCodePoint(c);
              }
            });
    return text.codePointCount(0, text.length()) > limit ? escaped + "..." : escaped.toString();
  }

  private static int checkText(String kind, String text) {
    if (text.isEmpty()) {
      throw new InvalidTopicException("a " + kind + " cannot be empty");
    }
    int bytes = 0;
    for (int i = 0; i < text.length(); ) {
      int c = text.codePointAt(i);
      if (c >= Character.MIN_SURROGATE && c <= Character.MAX_SURROGATE) {
        throw new InvalidTopicException(
            "%s %s has half a surrogate pair, so it is not text".formatted(kind, quote(text)));
      }
      bytes += c < 0x80 ? 1 : c < 0x800 ? 2 : c < 0x10000 ? 3 : 4;
      i += Character.charCount(c);
    }
    if (bytes > MAX_BYTES) {
      throw new InvalidTopicException(
          "%s %s is %d bytes; the limit is %d".formatted(kind, quote(text), bytes, MAX_BYTES));
    }
    return bytes;
  }

  private static int compareSpecificity(String left, String right) {
    String[] leftWords = words(left);
    String[] rightWords = words(right);
    for (int i = 0; i < Math.max(leftWords.length, rightWords.length); i++) {
      int order = Integer.compare(vagueness(leftWords, i), vagueness(rightWords, i));
      if (order != 0) {
        return order;
      }
    }
    return left.compareTo(right);
  }

  /** The end of a pattern ranks between the wildcards: a beats a.#, and #.a beats #. */
  private static int vagueness(String[] words, int index) {
    if (index >= words.length) {
      return 2;
    }
    return switch (words[index]) {
      case "*" -> 1;
      case "#" -> 3;
      default -> 0;
    };
  }
}

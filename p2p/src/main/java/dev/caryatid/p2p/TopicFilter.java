package dev.caryatid.p2p;

import com.google.re2j.Pattern;
import com.google.re2j.PatternSyntaxException;
import dev.caryatid.p2p.wire.RegexSize;
import dev.caryatid.p2p.wire.Text;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Which requests a receiver takes. */
public final class TopicFilter {
  private static final TopicFilter NONE = new TopicFilter("no topic", topic -> topic == null);

  private final String description;
  private final Predicate<@Nullable String> test;

  private TopicFilter(String description, Predicate<@Nullable String> test) {
    this.description = description;
    this.test = test;
  }

  /** Takes only requests without a topic. */
  public static TopicFilter none() {
    return NONE;
  }

  /** Takes requests with exactly this topic. */
  public static TopicFilter topic(String topic) {
    return new TopicFilter("topic " + Text.quote(topic), topic::equals);
  }

  /**
   * Takes requests whose topic contains a match of an RE2 expression; anchor it with {@code ^} and
   * {@code $}. Matching takes linear time, so the expression may come from a client.
   *
   * @throws IllegalArgumentException if it is malformed, over 1,024 characters, or repeats too much
   */
  public static TopicFilter regex(String regex) {
    RegexSize.check(regex);
    try {
      Pattern pattern = Pattern.compile(regex);
      return new TopicFilter(
          "regex " + Text.quote(regex), topic -> topic != null && pattern.matcher(topic).find());
    } catch (PatternSyntaxException e) {
      throw new IllegalArgumentException(
          Text.quote(regex) + " is not a valid regex: " + e.getDescription(), e);
    }
  }

  /** Returns whether a request with this topic, or with none, is taken. */
  public boolean matches(@Nullable String topic) {
    return test.test(topic);
  }

  @Override
  public String toString() {
    return description;
  }
}

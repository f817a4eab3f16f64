package dev.caryatid.process.topic;

/** The definition of matching, written for clarity alone. */
public final class NaiveMatcher {
  private NaiveMatcher() {}

  public static boolean matches(String pattern, String topic) {
    return matches(pattern.split("\\.", -1), 0, topic.split("\\.", -1), 0);
  }

  private static boolean matches(String[] pattern, int p, String[] topic, int t) {
    if (p == pattern.length) {
      return t == topic.length;
    }
    if (pattern[p].equals("#")) {
      return matches(pattern, p + 1, topic, t)
          || (t < topic.length && matches(pattern, p, topic, t + 1));
    }
    return t < topic.length
        && (pattern[p].equals("*") || pattern[p].equals(topic[t]))
        && matches(pattern, p + 1, topic, t + 1);
  }
}

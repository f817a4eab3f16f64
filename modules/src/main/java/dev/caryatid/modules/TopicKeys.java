package dev.caryatid.modules;

import dev.caryatid.sdk.InvalidTopicException;
import java.util.function.Consumer;

/** Checks a {@code topic} key while its settings are bound, so that the error has its line. */
final class TopicKeys {
  private TopicKeys() {}

  static void check(Consumer<String> rule, String topic) {
    try {
      rule.accept(topic);
    } catch (InvalidTopicException e) {
      throw new IllegalArgumentException(e.getMessage(), e);
    }
  }
}

package dev.caryatid.process.topic;

import java.util.List;
import java.util.function.Function;
import java.util.stream.Stream;

/**
 * The answer for every topic that is some given words with any one word at a given place, unless a
 * pattern names that word there. It holds until a pattern comes or goes.
 */
public final class Stem<V> {
  private final Words<?>[] named;
  private final V answer;

  Stem(List<? extends Words<?>> named, V answer) {
    this.named = named.toArray(new Words<?>[0]);
    this.answer = answer;
  }

  /** Returns the answer. */
  public V answer() {
    return answer;
  }

  /** Returns a stem for the same topics, with an answer made from this one's. */
  public <W> Stem<W> map(Function<V, W> change) {
    return new Stem<>(List.of(named), change.apply(answer));
  }

  /** Returns this answer for only those topics that the other stem answers too. */
  public Stem<V> within(Stem<?> other) {
    return new Stem<>(Stream.concat(Stream.of(named), Stream.of(other.named)).toList(), answer);
  }

  boolean answers(String topic, int start, int end) {
    for (Words<?> words : named) {
      if (words.get(topic, start, end) != null) {
        return false;
      }
    }
    return true;
  }
}

package dev.caryatid.rabbitmq;

import com.rabbitmq.client.AMQP.BasicProperties;
import dev.caryatid.process.topic.Topics;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * The messages of a gather. They use an exchange of their own, so other programs never see them.
 *
 * <p>A key there is a rank and then the topic or pattern. Of two patterns that match a topic, the
 * one with the higher rank is the more specific. A caller tries each rank in turn, from the
 * highest, until the broker no longer returns the question.
 */
final class GatherProtocol {
  static final String QUESTION = "caryatid.1.gather";
  static final BasicProperties REPLY =
      new BasicProperties.Builder().type("caryatid.1.gathered").build();

  private static final String PATTERN = "x-caryatid-pattern";
  private static final String REPLICAS = "x-caryatid-replicas";

  /** What each answer says of its handler: the pattern, and its replicas in all processes. */
  record Replicas(String pattern, int count) {}

  private GatherProtocol() {}

  /** Counts two for each word before the first wildcard, and one more unless that is a hash. */
  static int rank(String pattern) {
    String[] words = Topics.words(pattern);
    int plain = 0;
    while (plain < words.length && !Topics.isWildcard(words[plain])) {
      plain++;
    }
    return 2 * plain + (plain < words.length && words[plain].equals("#") ? 0 : 1);
  }

  static String routingKey(int rank, String topic) {
    return rank + "." + topic;
  }

  static String bindingKey(String pattern) {
    return routingKey(rank(pattern), Topology.bindingKey(pattern));
  }

  static String topic(String routingKey) {
    return routingKey.substring(routingKey.indexOf('.') + 1);
  }

  static BasicProperties question(String id, long remainingNanos, String replyQueue) {
    return new BasicProperties.Builder()
        .type(QUESTION)
        .correlationId(id)
        .expiration(AmqpProperties.expiration(remainingNanos))
        .replyTo(replyQueue)
        .build();
  }

  /** Makes a {@link #REPLY} or a failure into an answer to the gather with that id. */
  static BasicProperties answer(BasicProperties outcome, String id, Replicas replicas) {
    return AmqpHeaders.add(
        outcome.builder().correlationId(id).build(),
        Map.of(PATTERN, replicas.pattern, REPLICAS, Integer.toString(replicas.count)));
  }

  /** Returns null unless the message is an answer to a gather. */
  static @Nullable Replicas replicas(BasicProperties properties) {
    String pattern = AmqpHeaders.get(properties, PATTERN);
    String count = AmqpHeaders.get(properties, REPLICAS);
    return pattern != null && count != null && count.matches("[1-9]\\d{0,8}")
        ? new Replicas(pattern, Integer.parseInt(count))
        : null;
  }
}

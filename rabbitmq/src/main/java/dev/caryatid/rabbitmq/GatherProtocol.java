package dev.caryatid.rabbitmq;

import com.rabbitmq.client.AMQP.BasicProperties;
import dev.caryatid.process.broker.BrokerTopics;
import dev.caryatid.process.broker.GatherTally;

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

  /** What each answer says of its handler: the pattern, and its replicas in all processes. */
  record Replicas(String pattern, int count) {}

  private GatherProtocol() {}

  /** Counts two for each word before the first wildcard, and one more unless that is a hash. */
  static int rank(String pattern) {
    String[] words = BrokerTopics.words(pattern);
    int plain = 0;
    while (plain < words.length && !BrokerTopics.isWildcard(words[plain])) {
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
        GatherTally.headers(replicas.pattern, replicas.count));
  }
}

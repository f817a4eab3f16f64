package dev.caryatid.rabbitmq;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.rabbitmq.client.BuiltinExchangeType;
import com.rabbitmq.client.Channel;
import dev.caryatid.process.broker.BrokerTopics;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;

/**
 * Names, declares and binds the queues of one exchange. Each is either exclusive or durable, since
 * RabbitMQ 4 denies a queue that is neither.
 */
final class Topology {
  private static final int MAX_LABEL = 60;

  /** Removes a shared queue whose declarer died before it consumed, or that a restart left. */
  private static final int SHARED_EXPIRY_MILLIS = 60_000;

  /** How long a durable subscription's queue waits for its process to come back. */
  private static final int OWN_EXPIRY_MILLIS = 10 * 60_000;

  /** A message that kills every process that takes it becomes a dead letter in the end. */
  static final int DELIVERY_LIMIT = 20;

  final String exchange;

  /** Named like the queues, as permissions go by name alone and so cover it too. */
  final String gatherExchange;

  final boolean durable;

  private final String prefix;

  Topology(Settings settings) {
    exchange = settings.exchange();
    durable = settings.durable();
    prefix = "caryatid:" + exchange + ":";
    gatherExchange = prefix + "gather";
  }

  /** Returns a name that nobody else has. */
  String unique(String kind, String label) {
    return name(kind, label, UUID.randomUUID());
  }

  /** Returns the name that every process gives to these parts. */
  String shared(String kind, String... parts) {
    var key = new StringBuilder();
    for (String part : parts) {
      key.append(part.length()).append(':').append(part);
    }
    UUID hash = UUID.nameUUIDFromBytes(key.toString().getBytes(UTF_8));
    return name(kind, String.join(":", parts), hash);
  }

  /** Returns the name of the queue that a pattern's replicas share. */
  String ofHandlers(String pattern) {
    return shared("handler", pattern);
  }

  private String name(String kind, String label, UUID id) {
    String plain = label.replaceAll("[^\\w.*#:-]", "_");
    return prefix + kind + ":" + plain.substring(0, Math.min(plain.length(), MAX_LABEL)) + ":" + id;
  }

  boolean owns(String queue) {
    return queue.startsWith(prefix);
  }

  String withoutPrefix(String queue) {
    return queue.substring(prefix.length());
  }

  boolean isReplyQueue(String name) {
    return name.startsWith(prefix + "replies:");
  }

  /** Declares a queue that goes with its connection. */
  void declareExclusive(Channel channel, String name) throws IOException {
    channel.queueDeclare(name, false, true, false, null);
  }

  /** Declares a queue that goes with its connection or its consumer. */
  void declareForOneConsumer(Channel channel, String name) throws IOException {
    channel.queueDeclare(name, false, true, true, null);
  }

  /** Declares a queue that goes with its last consumer. */
  void declareShared(Channel channel, String name) throws IOException {
    channel.queueDeclare(name, true, false, true, Map.of("x-expires", SHARED_EXPIRY_MILLIS));
  }

  /** Declares a replicated queue, whose rejected messages go to the dead-letter queue. */
  void declareQuorum(Channel channel, String name, boolean expires) throws IOException {
    Map<String, Object> arguments = new HashMap<>();
    arguments.put("x-queue-type", "quorum");
    arguments.put("x-delivery-limit", DELIVERY_LIMIT);
    arguments.put("x-dead-letter-exchange", "");
    arguments.put("x-dead-letter-routing-key", deadLetters());
    arguments.put("x-dead-letter-strategy", "at-least-once");
    arguments.put("x-overflow", "reject-publish"); // which that strategy requires
    if (expires) {
      arguments.put("x-expires", OWN_EXPIRY_MILLIS);
    }
    channel.queueDeclare(name, true, false, false, arguments);
  }

  /** Declares what all processes on the exchange share, and returns the number of dead letters. */
  long declareCommon(Channel channel) throws IOException {
    channel.exchangeDeclare(exchange, BuiltinExchangeType.TOPIC, durable);
    channel.exchangeDeclare(gatherExchange, BuiltinExchangeType.TOPIC);
    return durable
        ? channel
            .queueDeclare(deadLetters(), true, false, false, Map.of("x-queue-type", "quorum"))
            .getMessageCount()
        : 0;
  }

  String deadLetters() {
    return prefix + "dead-letters";
  }

  /**
   * Returns the key to bind for a pattern. A broker matches by backtracking, so many {@code #}
   * words would stall it: all from the second to the last become one, and the receiver filters the
   * rest.
   */
  static String bindingKey(String pattern) {
    List<String> words = new ArrayList<>(List.of(BrokerTopics.words(pattern)));
    int afterFirst = words.indexOf("#") + 1;
    int second = afterFirst + words.subList(afterFirst, words.size()).indexOf("#");
    if (second >= afterFirst) {
      words.subList(second, words.lastIndexOf("#")).clear();
    }
    return String.join(".", words);
  }

  static boolean fitsKey(String key) {
    return key.getBytes(UTF_8).length <= BrokerTopics.MAX_BYTES;
  }
}

package dev.caryatid.rabbitmq;

import com.rabbitmq.client.AMQP.BasicProperties;
import dev.caryatid.process.spi.DeadLetterQueue;
import dev.caryatid.process.spi.Encoded;
import java.util.ArrayList;
import java.util.Date;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ThreadLocalRandom;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * The headers that say where a dead letter is from. The broker writes {@code x-death} on those that
 * it gives up itself. Ours have that too, and further headers, in version 1 of that format.
 */
final class DeadLetterHeaders {
  static final String TOPIC = "x-caryatid-topic";

  private static final String DEATHS = "x-death";
  private static final String ID = "x-caryatid-letter";
  private static final String ID_PREFIX = "1.";
  private static final String GROUP = "x-caryatid-group";
  private static final String ERROR = "x-caryatid-error";
  private static final String ATTEMPTS = "x-caryatid-attempts";

  /** A group's queue has its name and pattern in it, as far as they are plain and short. */
  private static final Pattern GROUP_QUEUE = Pattern.compile("group:(.*?)(:[^:]*)?:[0-9a-f-]{36}");

  private DeadLetterHeaders() {}

  /** Returns the key with which a message that is back in a queue was once published, or null. */
  static @Nullable String topicOf(BasicProperties properties, String exchange) {
    Object ours = headersOf(properties).get(TOPIC);
    if (ours != null) {
      return ours.toString();
    }
    for (Map<?, ?> death : deathsOf(properties)) {
      if (exchange.equals(String.valueOf(death.get("exchange")))
          && death.get("routing-keys") instanceof List<?> keys
          && !keys.isEmpty()) {
        return String.valueOf(keys.getFirst());
      }
    }
    return null;
  }

  /** Returns the queue in which it last failed, or null. */
  static @Nullable String queueOf(BasicProperties properties) {
    Object queue = lastDeath(properties).get("queue");
    return queue == null ? null : queue.toString();
  }

  /** What a subscription knows of a delivery that has failed for good. */
  record Failure(String queue, String topic, @Nullable String group, String error, int attempts) {}

  @SuppressWarnings("JavaUtilDate") // AMQP's client writes timestamps from this class.
  static BasicProperties ofFailure(BasicProperties properties, String exchange, Failure failure) {
    Map<String, Object> headers = withoutHistory(properties);
    headers.put(
        DEATHS,
        List.of(
            Map.of(
                "queue",
                failure.queue,
                "reason",
                "rejected",
                "count",
                1L,
                "exchange",
                exchange,
                "routing-keys",
                List.of(failure.topic),
                "time",
                new Date())));
    headers.putAll(
        Map.of(
            TOPIC,
            failure.topic,
            ID,
            newId(),
            ERROR,
            failure.error,
            ATTEMPTS,
            (long) failure.attempts));
    if (failure.group != null) {
      headers.put(GROUP, failure.group);
    }
    return persistent(properties, headers);
  }

  /** Returns the properties with which a letter stays. One that the broker made gets its id. */
  static BasicProperties toKeep(BasicProperties properties) {
    Map<String, Object> headers = new HashMap<>(headersOf(properties));
    headers.remove("x-delivery-count");
    headers.putIfAbsent(ID, newId());
    return persistent(properties, headers);
  }

  static BasicProperties toRetry(BasicProperties properties, String topic) {
    Map<String, Object> headers = withoutHistory(properties);
    headers.put(TOPIC, topic);
    return persistent(properties, headers);
  }

  /** Needs properties from {@link #toKeep}. */
  @SuppressWarnings("JavaUtilDate")
  static DeadLetterQueue.Entry read(BasicProperties properties, Encoded body, Topology topology) {
    Map<String, Object> headers = headersOf(properties);
    Map<?, ?> death = lastDeath(properties);
    String reason = String.valueOf(death.get("reason"));
    boolean crashed = reason.equals("delivery_limit");
    // A letter that was moved back by hand and failed again on the broker has our old headers
    // still.
    boolean ours = headers.containsKey(ERROR) && deathsOf(properties).size() == 1 && !crashed;
    String error = "it failed, and no error was recorded (the broker says: " + reason + ")";
    Long attempts = null;
    if (ours) {
      error = String.valueOf(headers.get(ERROR));
      attempts = headers.get(ATTEMPTS) instanceof Number number ? number.longValue() : null;
    } else if (crashed) {
      error = "its consumers kept going away with it unacknowledged; it may be killing them";
      attempts = Topology.DELIVERY_LIMIT + 1L;
    }
    return new DeadLetterQueue.Entry(
        String.valueOf(headers.get(ID)).replaceFirst("^" + Pattern.quote(ID_PREFIX), ""),
        topicOf(properties, topology.exchange),
        headers.containsKey(GROUP)
            ? String.valueOf(headers.get(GROUP))
            : groupOf(queueOf(properties), topology),
        error,
        attempts,
        death.get("time") instanceof Date time ? time.toInstant() : null,
        AmqpHeaders.read(properties),
        body);
  }

  private static @Nullable String groupOf(@Nullable String queue, Topology topology) {
    Matcher name =
        GROUP_QUEUE.matcher(
            queue == null || !topology.owns(queue) ? "" : topology.withoutPrefix(queue));
    return name.matches() ? name.group(1) : null;
  }

  private static Map<String, Object> withoutHistory(BasicProperties properties) {
    Map<String, Object> headers = new HashMap<>(headersOf(properties));
    headers.keySet().removeAll(Set.of(DEATHS, ID, GROUP, ERROR, ATTEMPTS, "x-delivery-count"));
    headers
        .keySet()
        .removeIf(name -> name.startsWith("x-first-death-") || name.startsWith("x-last-death-"));
    return headers;
  }

  /** As the broker does, so that a letter neither expires nor is refused as another user's. */
  private static BasicProperties persistent(
      BasicProperties properties, Map<String, Object> headers) {
    headers.keySet().removeAll(Set.of("CC", "BCC"));
    return properties
        .builder()
        .headers(headers)
        .deliveryMode(AmqpProperties.PERSISTENT)
        .expiration(null)
        .userId(null)
        .build();
  }

  private static String newId() {
    return ID_PREFIX + HexFormat.of().toHexDigits(ThreadLocalRandom.current().nextLong());
  }

  private static Map<String, Object> headersOf(BasicProperties properties) {
    return Objects.requireNonNullElse(properties.getHeaders(), Map.of());
  }

  private static Map<?, ?> lastDeath(BasicProperties properties) {
    List<Map<?, ?>> deaths = deathsOf(properties);
    return deaths.isEmpty() ? Map.of() : deaths.getFirst();
  }

  private static List<Map<?, ?>> deathsOf(BasicProperties properties) {
    List<Map<?, ?>> deaths = new ArrayList<>();
    if (headersOf(properties).get(DEATHS) instanceof List<?> entries) {
      for (Object entry : entries) {
        if (entry instanceof Map<?, ?> death) {
          deaths.add(death);
        }
      }
    }
    return deaths;
  }
}

package dev.caryatid.rabbitmq;

import static dev.caryatid.process.broker.BrokerTopics.quote;
import static dev.caryatid.rabbitmq.RabbitMqBus.log;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.rabbitmq.client.AMQP.BasicProperties;
import com.rabbitmq.client.LongString;
import dev.caryatid.process.spi.Headers;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/** Carries a message's {@link Headers} in its AMQP header table. */
final class AmqpHeaders {
  /** An entry's type and the lengths of its name and value. */
  private static final int ENTRY_OVERHEAD = 6;

  private static final AtomicLong NOT_TEXT = new AtomicLong();

  private AmqpHeaders() {}

  static BasicProperties add(BasicProperties properties, Headers headers) {
    return headers.isEmpty() ? properties : add(properties, headers.toWire());
  }

  static BasicProperties add(BasicProperties properties, Map<String, String> texts) {
    Map<String, Object> table =
        new HashMap<>(Objects.requireNonNullElse(properties.getHeaders(), Map.of()));
    table.putAll(texts);
    return properties.builder().headers(table).build();
  }

  /** Returns the bytes that headers take on the wire. */
  static int size(Headers headers) {
    return headers.isEmpty() ? 0 : size(headers.toWire());
  }

  static int size(@Nullable Map<String, ?> table) {
    int size = 0;
    if (table != null) {
      for (Map.Entry<String, ?> entry : table.entrySet()) {
        String value = String.valueOf(entry.getValue());
        size += ENTRY_OVERHEAD + entry.getKey().length() + value.getBytes(UTF_8).length;
      }
    }
    return size;
  }

  /** Returns those of a delivery's headers that are UTF-8 text, and are not the broker's own. */
  static Headers read(BasicProperties properties) {
    Map<String, Object> table = properties.getHeaders();
    if (table == null) {
      return Headers.NONE;
    }
    Map<String, String> texts = new HashMap<>();
    table.forEach(
        (name, value) -> {
          if (value instanceof LongString text && isUtf8(text)) {
            texts.put(name, text.toString());
          } else if (!name.startsWith("x-")) { // Brokers put counts and tables under such names.
            logLeftOut(name);
          }
        });
    return Headers.fromWire(texts);
  }

  static @Nullable String get(BasicProperties properties, String name) {
    Object value = properties.getHeaders() == null ? null : properties.getHeaders().get(name);
    return value == null ? null : value.toString();
  }

  private static boolean isUtf8(LongString text) {
    return Arrays.equals(text.toString().getBytes(UTF_8), text.getBytes());
  }

  /** Logs the first, second, fourth and so on, as a sender may do it in every message. */
  private static void logLeftOut(String name) {
    long count = NOT_TEXT.incrementAndGet();
    if (Long.bitCount(count) == 1) {
      log.warn(
          "a message's header {} is left out, as it is not text ({} so far)", quote(name), count);
    }
  }
}

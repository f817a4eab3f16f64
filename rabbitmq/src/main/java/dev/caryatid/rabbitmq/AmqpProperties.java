package dev.caryatid.rabbitmq;

import com.rabbitmq.client.AMQP.BasicProperties;
import dev.caryatid.process.broker.BrokerTopics;
import dev.caryatid.process.broker.FailureHeaders;
import dev.caryatid.process.spi.Dialect;
import dev.caryatid.process.spi.TraceContext;
import dev.caryatid.sdk.BusException;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * The AMQP properties that we add to Caryatid's bare messages, which Rust ignores. The {@code type}
 * says what a message is wherever its topic could mislead, and carries this format's version.
 */
final class AmqpProperties {
  static final String FAILURE = "caryatid.1.failure";

  private static final String EVENT = "caryatid.1.event";
  private static final String COPY = "x-caryatid-copy";
  private static final String TRACE_PARENT = "traceparent";
  private static final String TRACE_STATE = "tracestate";
  static final int PERSISTENT = 2;
  private static final long MAX_TTL_MILLIS = TimeUnit.DAYS.toMillis(30);
  private static final BasicProperties BARE = new BasicProperties();
  private static final BasicProperties BARE_PERSISTENT =
      BARE.builder().deliveryMode(PERSISTENT).build();

  /** The parts of a request's or a response's topic. */
  record Suffixed(String topic, String id, Dialect dialect, boolean isRequest) {}

  /** Tried in this order, as a 0.12 topic also has the form of a 0.1 request. */
  private enum Form {
    REQUEST_0_12("caryatid.1.request.0.12", Dialect.V0_12, true),
    RESPONSE_0_12("caryatid.1.response.0.12", Dialect.V0_12, false),
    RESPONSE_0_1("caryatid.1.response.0.1", Dialect.V0_1, false),
    REQUEST_0_1("caryatid.1.request.0.1", Dialect.V0_1, true);

    private static final int ID_LENGTH = 16;

    final String type;
    final Dialect dialect;
    final boolean isRequest;
    final String beforeId;
    final String afterId;

    Form(String type, Dialect dialect, boolean isRequest) {
      this.type = type;
      this.dialect = dialect;
      this.isRequest = isRequest;
      String suffix = isRequest ? dialect.requestTopic("", "*") : dialect.responseTopic("", "*");
      beforeId = suffix.substring(0, suffix.indexOf('*'));
      afterId = suffix.substring(suffix.indexOf('*') + 1);
    }

    @Nullable Suffixed split(String key) {
      int idStart = key.length() - afterId.length() - ID_LENGTH;
      int topicEnd = idStart - beforeId.length();
      if (topicEnd < 1 || !key.startsWith(beforeId, topicEnd) || !key.endsWith(afterId)) {
        return null;
      }
      String id = key.substring(idStart, idStart + ID_LENGTH);
      return Dialect.isIdWord(id)
          ? new Suffixed(key.substring(0, topicEnd), id, dialect, isRequest)
          : null;
    }
  }

  private static final Form[] FORMS = Form.values();

  private AmqpProperties() {}

  /** Returns the parts of a request or a response, or null for an event. */
  static @Nullable Suffixed parse(String key, BasicProperties properties) {
    String type = properties.getType();
    boolean ours = type != null && type.startsWith("caryatid.1.");
    for (Form form : FORMS) {
      Suffixed parts = !ours || form.type.equals(type) ? form.split(key) : null;
      if (parts != null) {
        return parts;
      }
    }
    return null;
  }

  static BasicProperties event(String topic, @Nullable String copyId, boolean persistent) {
    BasicProperties plain = persistent ? BARE_PERSISTENT : BARE;
    return copyId == null && parse(topic, BARE) == null
        ? plain
        : plain.builder().type(EVENT).headers(copyHeader(copyId)).build();
  }

  static BasicProperties request(
      Dialect dialect, @Nullable String copyId, long remainingNanos, String replyQueue) {
    return new BasicProperties.Builder()
        .type((dialect == Dialect.V0_1 ? Form.REQUEST_0_1 : Form.REQUEST_0_12).type)
        .headers(copyHeader(copyId))
        .expiration(expiration(remainingNanos))
        .replyTo(replyQueue)
        .build();
  }

  static String expiration(long remainingNanos) {
    long millis = TimeUnit.NANOSECONDS.toMillis(remainingNanos);
    return Long.toString(Math.clamp(millis, 1, MAX_TTL_MILLIS));
  }

  /** Adds W3C trace context, under the header names that OpenTelemetry's own clients use. */
  static BasicProperties traced(BasicProperties properties, @Nullable TraceContext trace) {
    if (trace == null) {
      return properties;
    }
    return AmqpHeaders.add(
        properties,
        trace.state().isEmpty()
            ? Map.of(TRACE_PARENT, trace.parent())
            : Map.of(TRACE_PARENT, trace.parent(), TRACE_STATE, trace.state()));
  }

  static @Nullable TraceContext trace(BasicProperties properties) {
    return TraceContext.of(
        AmqpHeaders.get(properties, TRACE_PARENT), AmqpHeaders.get(properties, TRACE_STATE));
  }

  static BasicProperties response(Dialect dialect) {
    Form form = dialect == Dialect.V0_1 ? Form.RESPONSE_0_1 : Form.RESPONSE_0_12;
    return new BasicProperties.Builder().type(form.type).build();
  }

  static BasicProperties failure(String id, BusException failure) {
    return AmqpHeaders.add(
        new BasicProperties.Builder().type(FAILURE).correlationId(id).build(),
        FailureHeaders.of(failure));
  }

  static BusException readFailure(BasicProperties properties) {
    return FailureHeaders.read(name -> AmqpHeaders.get(properties, name));
  }

  /** Returns how long a request's caller meant to wait, or a month if it did not say. */
  static long timeToLiveNanos(BasicProperties properties) {
    try {
      long millis = Long.parseLong(String.valueOf(properties.getExpiration()));
      return TimeUnit.MILLISECONDS.toNanos(Math.clamp(millis, 1, MAX_TTL_MILLIS));
    } catch (NumberFormatException unsaid) {
      return TimeUnit.MILLISECONDS.toNanos(MAX_TTL_MILLIS);
    }
  }

  static @Nullable String copyId(BasicProperties properties) {
    String id = AmqpHeaders.get(properties, COPY);
    return id != null && id.length() <= BrokerTopics.MAX_BYTES ? id : null;
  }

  private static @Nullable Map<String, Object> copyHeader(@Nullable String copyId) {
    return copyId == null ? null : Map.of(COPY, copyId);
  }
}

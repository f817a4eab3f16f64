package dev.caryatid.process.broker;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.caryatid.process.spi.Encoded;
import dev.caryatid.process.spi.Envelope;
import dev.caryatid.process.spi.Headers;
import dev.caryatid.process.spi.TraceContext;
import dev.caryatid.process.topic.Topics;
import dev.caryatid.sdk.InvalidTopicException;
import java.util.HashMap;
import java.util.Map;
import java.util.UUID;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The headers that carry what an envelope or a request has beside its body. */
final class Parcels {
  static final String TOPIC = "x-caryatid-topic";

  private static final String SUBJECT = "x-caryatid-subject";
  private static final String COPY = "x-caryatid-copy";
  private static final String TRACE_PARENT = "traceparent";
  private static final String TRACE_STATE = "tracestate";

  private Parcels() {}

  static Map<String, String> headers(
      Headers headers, @Nullable String copyId, @Nullable TraceContext trace) {
    if (copyId == null && trace == null) {
      return headers.toWire();
    }
    Map<String, String> all = new HashMap<>(headers.toWire());
    if (copyId != null) {
      all.put(COPY, copyId);
    }
    if (trace != null) {
      all.put(TRACE_PARENT, trace.parent());
      if (!trace.state().isEmpty()) {
        all.put(TRACE_STATE, trace.state());
      }
    }
    return all;
  }

  /** Returns a request or a response as the event that a watcher sees. */
  static Parcel watched(Parcel parcel, String topic, String subject) {
    Map<String, String> headers = new HashMap<>(parcel.headers());
    headers.put(SUBJECT, subject);
    return new Parcel(Parcel.Channel.EVENTS, topic, null, headers, parcel.body());
  }

  static Envelope open(Parcel event, int maxMessageSize) {
    var envelope = new Envelope(event.eventTopic(), body(event, maxMessageSize));
    Map<String, String> headers = event.headers();
    if (headers.isEmpty()) {
      return envelope;
    }
    String subject = headers.get(SUBJECT);
    // Routes go by the subject, so a sender must not be able to choose one that is not the topic's.
    if (subject != null && envelope.topic().startsWith(subject + ".")) {
      envelope = envelope.withSubject(subject);
    }
    String copyId = headers.get(COPY);
    if (copyId != null && copyId.length() <= Topics.MAX_BYTES) {
      envelope = envelope.withCopyId(copyId);
    }
    return envelope.withTrace(trace(event)).withHeaders(Headers.fromWire(headers));
  }

  static @Nullable TraceContext trace(Parcel parcel) {
    return TraceContext.of(parcel.headers().get(TRACE_PARENT), parcel.headers().get(TRACE_STATE));
  }

  static Encoded body(Parcel parcel, int maxMessageSize) {
    int size = parcel.body().length;
    return size > maxMessageSize
        ? Encoded.tooLarge(size, maxMessageSize)
        : new Encoded(parcel.body());
  }

  /** Returns whether a module may be shown a topic, which another program may have made. */
  static boolean isTopic(String topic) {
    try {
      Topics.checkTopic(topic);
      return true;
    } catch (InvalidTopicException e) {
      BrokerBus.log.warn("a message is passed over: {}", e.getMessage());
      return false;
    }
  }

  /** Returns the name of the queue that all who give the same texts share. */
  static String sharedQueue(String... texts) {
    return UUID.nameUUIDFromBytes(
            Stream.of(texts)
                .map(text -> text.length() + ":" + text)
                .collect(Collectors.joining())
                .getBytes(UTF_8))
        .toString();
  }
}

package dev.caryatid.process.delivery;

import static dev.caryatid.process.delivery.Deliveries.log;
import static dev.caryatid.process.topic.Topics.quote;

import dev.caryatid.process.codec.Codec;
import dev.caryatid.process.spi.Encoded;
import dev.caryatid.process.spi.Envelope;
import dev.caryatid.process.spi.Headers;
import dev.caryatid.sdk.BusException;
import dev.caryatid.sdk.DeadLetter;
import dev.caryatid.sdk.MessageFormatException;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;

/** Publishes failed deliveries on the dead-letter topic, if there is one. */
final class DeadLetters {
  /** Unreadable bytes are passed on only up to this size. */
  private static final int MAX_RAW_BYTES = 64 * 1024;

  private final @Nullable String topic;
  private final Codec codec;
  private final BiConsumer<String, Envelope> publish;

  DeadLetters(@Nullable String topic, Codec codec, BiConsumer<String, Envelope> publish) {
    this.topic = topic;
    this.codec = codec;
    this.publish = publish;
  }

  void send(Mailbox from, Envelope failed, String error) {
    if (topic == null || isLetter(failed)) {
      return;
    }
    try {
      try {
        send(topic, from, failed, error, readable(failed.body()));
      } catch (MessageFormatException cannotBePassedOn) {
        send(topic, from, failed, error, null);
      }
    } catch (BusException failure) {
      log.warn(
          "no dead letter for {} could be sent: {}", quote(failed.topic()), failure.getMessage());
    }
  }

  private void send(
      String to, Mailbox from, Envelope failed, String error, @Nullable Object message) {
    var letter = new DeadLetter(failed.topic(), from.module, from.pattern(), error, message);
    publish.accept(
        from.module,
        new Envelope(to, letter).withHeaders(Headers.of(failed.headers().user(), null, false)));
  }

  /** Knows a letter by its form too, as another process may send them on another topic. */
  private boolean isLetter(Envelope envelope) {
    if (envelope.topic().equals(topic) || envelope.body() instanceof DeadLetter) {
      return true;
    }
    try {
      return envelope.body() instanceof Encoded encoded
          && codec.decode(encoded.cbor(), DeadLetter.class) != null;
    } catch (MessageFormatException somethingElse) {
      return false;
    }
  }

  private @Nullable Object readable(Object body) {
    if (!(body instanceof Encoded encoded)) {
      return body;
    }
    byte[] cbor = encoded.cbor();
    try {
      return codec.decode(cbor, JsonNode.class);
    } catch (MessageFormatException unreadable) {
      return cbor.length <= MAX_RAW_BYTES ? cbor : null;
    }
  }
}

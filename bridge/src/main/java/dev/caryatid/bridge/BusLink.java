package dev.caryatid.bridge;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.caryatid.mesh.Mesh;
import dev.caryatid.p2p.Requests;
import dev.caryatid.p2p.TopicFilter;
import dev.caryatid.process.codec.Codec;
import dev.caryatid.process.spi.Dialect;
import dev.caryatid.process.topic.Topics;
import dev.caryatid.sdk.BusException;
import dev.caryatid.sdk.Context;
import dev.caryatid.sdk.HandlerFailedException;
import dev.caryatid.sdk.MessageFormatException;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.util.List;
import tools.jackson.databind.JsonNode;

/** Answers peers' requests on the exposed topics by asking the bus, with JSON both ways. */
final class BusLink implements AutoCloseable {
  private static final int MAX_BYTES = 16 << 20;

  private final Codec codec = new Codec(Dialect.V0_1, MAX_BYTES);
  private final Context context;
  private final List<Requests.Registration> handlers;

  BusLink(Mesh mesh, Context context, List<String> topics) {
    this.context = context;
    if (!topics.isEmpty()) {
      codec.warmUp();
    }
    handlers =
        topics.stream()
            .distinct()
            .map(
                topic ->
                    mesh.requests()
                        .handle(TopicFilter.topic(topic), (sender, same, body) -> ask(topic, body)))
            .toList();
  }

  /** The peer is sent the message of whatever this throws. */
  private byte[] ask(String topic, byte[] body) {
    JsonNode request = requireNonNull(codec.fromJson(text(body), JsonNode.class));
    try {
      return codec.toJson(context.bus().request(topic, request, JsonNode.class)).getBytes(UTF_8);
    } catch (HandlerFailedException e) {
      throw new BusException(
          e.getCause() instanceof MessageFormatException misfit
              ? "the handler cannot read the request: " + misfit.getMessage()
              : "the handler of " + Topics.quote(topic) + " failed",
          e);
    }
  }

  static String text(byte[] body) {
    try {
      return UTF_8.newDecoder().decode(ByteBuffer.wrap(body)).toString();
    } catch (CharacterCodingException e) {
      throw new MessageFormatException("the bytes are not text in UTF-8", e);
    }
  }

  @Override
  public void close() {
    handlers.forEach(Requests.Registration::close);
  }
}

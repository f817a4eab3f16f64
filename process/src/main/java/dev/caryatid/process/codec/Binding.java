package dev.caryatid.process.codec;

import dev.caryatid.process.spi.Dialect;
import dev.caryatid.process.topic.Topics;
import dev.caryatid.sdk.MessageFormatException;
import java.lang.reflect.Type;
import java.util.List;
import org.jspecify.annotations.Nullable;
import tools.jackson.core.JacksonException;
import tools.jackson.core.JsonParser;
import tools.jackson.core.JsonToken;
import tools.jackson.databind.ObjectMapper;
import tools.jackson.databind.exc.ValueInstantiationException;
import tools.jackson.databind.node.NullNode;

/** Runs Jackson between objects and well-formed CBOR, and words its failures. */
final class Binding {
  private static final int MAX_PROBLEM_LENGTH = 500;
  private static final int MAX_PATH_LENGTH = 200;
  private static final ObjectMapper MAPPER = SerdeMapper.create();

  private Binding() {}

  static byte[] write(Object message, Dialect dialect, int limit, String limitName) {
    var out = new CborOutput(limit, limitName);
    try {
      MAPPER.writeValue(new CborGenerator(out, dialect), message);
    } catch (RuntimeException | StackOverflowError e) {
      throw failure("cannot encode " + message.getClass().getTypeName(), e);
    }
    return out.toByteArray();
  }

  /** The mapper caches what it builds for a typed writer. */
  static void prepareWriter(Class<?> type) {
    MAPPER.writerFor(type);
  }

  static void prepareReader(Class<?> type) {
    MAPPER.readerFor(type);
  }

  static JsonParser parser(byte[] cbor) {
    return MAPPER.createParser(cbor);
  }

  static <T> @Nullable T read(byte[] cbor, Class<T> type) {
    try (JsonParser parser = parser(cbor)) {
      if (parser.nextToken() == JsonToken.VALUE_NULL && type == Object.class) {
        return type.cast(NullNode.getInstance());
      }
      if (isOtherVariant(parser, Variants.of(type))) {
        return null;
      }
      T message = MAPPER.readValue(parser, type);
      if (message == null) {
        throw new MessageFormatException("it is null or an empty array");
      }
      return message;
    } catch (RuntimeException | StackOverflowError e) {
      throw failure("cannot read the message as " + type.getTypeName(), e);
    }
  }

  static Object readGeneric(byte[] cbor, Type type) {
    try (JsonParser parser = parser(cbor)) {
      Object message = MAPPER.readValue(parser, MAPPER.constructType(type));
      if (message == null) {
        throw new MessageFormatException("it is null or an empty array");
      }
      return message;
    } catch (RuntimeException | StackOverflowError e) {
      throw failure("cannot read the message as " + type.getTypeName(), e);
    }
  }

  /** If not, leaves the parser where a variant's deserializer can go on: at or before the tag. */
  private static boolean isOtherVariant(JsonParser parser, Variants wanted) {
    if (wanted.members().isEmpty()) {
      return false;
    }
    String tag = VariantReader.tag(parser);
    if (!wanted.skipsOnWire(tag)) {
      return false;
    }
    if (parser.hasToken(JsonToken.PROPERTY_NAME)) {
      parser.nextToken();
      parser.skipChildren();
      VariantReader.end(parser);
    }
    return true;
  }

  private static MessageFormatException failure(String action, Throwable thrown) {
    String where = "";
    String problem = thrown.getMessage();
    if (thrown instanceof JacksonException jackson) {
      where = jackson.getPath().isEmpty() ? "" : "at " + path(jackson.getPath()) + ": ";
      problem = jackson.getOriginalMessage();
      if (thrown instanceof ValueInstantiationException && thrown.getCause() != null) {
        problem =
            thrown.getCause() instanceof MessageFormatException ours
                ? ours.getMessage()
                : "the constructor threw " + thrown.getCause();
      }
    }
    if (thrown instanceof StackOverflowError || thrown.getCause() instanceof StackOverflowError) {
      problem = "it contains itself";
    }
    problem = Topics.escape(problem == null ? thrown.toString() : problem, MAX_PROBLEM_LENGTH);
    return new MessageFormatException(action + ": " + where + problem, thrown);
  }

  private static String path(List<JacksonException.Reference> steps) {
    var path = new StringBuilder();
    for (JacksonException.Reference step : steps) {
      if (step.getPropertyName() == null) {
        path.append('[').append(step.getIndex()).append(']');
      } else {
        path.append(path.isEmpty() ? "" : ".").append(step.getPropertyName());
      }
    }
    return Topics.escape(path.toString(), MAX_PATH_LENGTH);
  }
}

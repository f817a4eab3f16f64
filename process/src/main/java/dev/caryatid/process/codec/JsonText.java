package dev.caryatid.process.codec;

import dev.caryatid.process.spi.Dialect;
import dev.caryatid.process.topic.Topics;
import dev.caryatid.sdk.MessageFormatException;
import java.io.StringWriter;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import tools.jackson.core.JacksonException;
import tools.jackson.core.JsonGenerator;
import tools.jackson.core.JsonParser;
import tools.jackson.core.JsonToken;
import tools.jackson.core.ObjectReadContext;
import tools.jackson.core.ObjectWriteContext;
import tools.jackson.core.TokenStreamFactory;
import tools.jackson.core.TokenStreamLocation;
import tools.jackson.core.exc.StreamConstraintsException;
import tools.jackson.core.json.JsonFactory;

/** Copies between JSON and CBOR token by token, so that one set of binding rules serves both. */
final class JsonText {
  private static final JsonFactory JSON =
      JsonFactory.builder()
          .recyclerPool(Buffers.POOL)
          .disable(TokenStreamFactory.Feature.CANONICALIZE_PROPERTY_NAMES)
          .streamReadConstraints(SerdeMapper.anyLength())
          .build();

  private static final int MAX_KEY_LENGTH = 1 << 16;

  private static final Pattern QUOTED = Pattern.compile("'(.+?)'");

  private JsonText() {}

  static String fromCbor(byte[] cbor) {
    try (JsonParser parser = Binding.parser(cbor, CborCheck.isPlain(cbor))) {
      parser.nextToken();
      return from(parser);
    }
  }

  /** Returns the value that starts at the parser's current token, which is its first. */
  static String from(JsonParser parser) {
    var json = new StringWriter();
    try (JsonGenerator generator = JSON.createGenerator(ObjectWriteContext.empty(), json)) {
      do {
        if (parser.hasToken(JsonToken.VALUE_EMBEDDED_OBJECT)) {
          generator.writeStartArray();
          for (byte next : parser.getBinaryValue()) {
            generator.writeNumber(next & 0xff);
          }
          generator.writeEndArray();
        } else {
          generator.copyCurrentEvent(parser);
        }
      } while (parser.nextToken() != null);
    } catch (JacksonException e) {
      throw Failures.of("cannot write the message as JSON", e);
    }
    return json.toString();
  }

  static byte[] keyToCbor(String json) {
    if (json.length() > MAX_KEY_LENGTH) {
      throw new MessageFormatException("it has more than " + MAX_KEY_LENGTH + " characters");
    }
    return toCbor(json, Integer.MAX_VALUE);
  }

  static byte[] toCbor(String json, int maxMessageSize) {
    var out = new CborOutput(maxMessageSize, "max-message-size");
    var generator = new CborGenerator(out, Dialect.V0_1);
    try (JsonParser parser = JSON.createParser(ObjectReadContext.empty(), json)) {
      do {
        copyToken(parser, generator);
      } while (!parser.streamReadContext().inRoot());
      if (parser.nextToken() != null) {
        throw new MessageFormatException("the message is not valid JSON: more text follows it");
      }
    } catch (JacksonException e) {
      throw new MessageFormatException("the message is not valid JSON: " + describe(e), e);
    }
    return out.toByteArray();
  }

  private static void copyToken(JsonParser parser, JsonGenerator generator) {
    JsonToken token = parser.nextToken();
    if (token == null) {
      throw new MessageFormatException("the message is not valid JSON: it is empty");
    }
    if (token != JsonToken.VALUE_NUMBER_FLOAT) {
      generator.copyCurrentEvent(parser);
    } else if (Double.isFinite(parser.getDoubleValue())) {
      generator.writeNumber(parser.getDoubleValue());
    } else {
      throw new MessageFormatException(Topics.quote(parser.getString()) + " does not fit a double");
    }
  }

  /** Says what is wrong with JSON's syntax, and where. */
  static String describe(JacksonException e) {
    TokenStreamLocation at = e.getLocation();
    return problem(e)
        + (at == null ? "" : " (line %d, column %d)".formatted(at.getLineNr(), at.getColumnNr()));
  }

  private static String problem(JacksonException e) {
    if (e instanceof StreamConstraintsException) {
      return "a number is too long";
    }
    String said = String.valueOf(e.getOriginalMessage());
    if (said.contains("end-of-input")) {
      return "it ends too soon";
    }
    Matcher found = QUOTED.matcher(said);
    return "unexpected " + (found.find() ? Topics.quote(found.group(1)) : "character");
  }
}

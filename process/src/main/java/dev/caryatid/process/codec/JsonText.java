package dev.caryatid.process.codec;

import dev.caryatid.process.spi.Dialect;
import dev.caryatid.process.topic.Topics;
import dev.caryatid.sdk.MessageFormatException;
import java.io.StringWriter;
import tools.jackson.core.JacksonException;
import tools.jackson.core.JsonGenerator;
import tools.jackson.core.JsonParser;
import tools.jackson.core.JsonToken;
import tools.jackson.core.ObjectReadContext;
import tools.jackson.core.ObjectWriteContext;
import tools.jackson.core.TokenStreamFactory;
import tools.jackson.core.TokenStreamLocation;
import tools.jackson.core.json.JsonFactory;

/** Copies between JSON and CBOR token by token, so that one set of binding rules serves both. */
final class JsonText {
  private static final JsonFactory JSON =
      JsonFactory.builder()
          .disable(TokenStreamFactory.Feature.CANONICALIZE_PROPERTY_NAMES)
          .streamReadConstraints(SerdeMapper.anyLength())
          .build();

  private JsonText() {}

  static String fromCbor(byte[] cbor) {
    var json = new StringWriter();
    try (JsonParser parser = Binding.parser(cbor);
        JsonGenerator generator = JSON.createGenerator(ObjectWriteContext.empty(), json)) {
      parser.nextToken();
      generator.copyCurrentStructure(parser);
    } catch (JacksonException e) {
      throw new MessageFormatException("cannot write the message as JSON: " + problem(e), e);
    }
    return json.toString();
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
      TokenStreamLocation at = e.getLocation();
      String where =
          at == null ? "" : " (line %d, column %d)".formatted(at.getLineNr(), at.getColumnNr());
      throw new MessageFormatException("the message is not valid JSON: " + problem(e) + where, e);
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

  private static String problem(JacksonException e) {
    return Topics.escape(e.getOriginalMessage(), 300);
  }
}

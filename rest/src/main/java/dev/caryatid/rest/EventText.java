package dev.caryatid.rest;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.time.Duration;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Pattern;
import tools.jackson.core.JacksonException;
import tools.jackson.core.io.JsonStringEncoder;
import tools.jackson.databind.DeserializationFeature;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.JsonNodeFactory;
import tools.jackson.databind.node.ObjectNode;

/**
 * Writes a message as a server-sent event. Its data is one line of JSON, in which a line end can
 * only be an escape, so no text can pass for another field or event.
 *
 * <p>The server may not have the message's class. So that an event is the same on every bus, it is
 * always made from the wire form.
 */
final class EventText {
  private static final Pattern SNAKE_CASE =
      Pattern.compile("[a-z][a-z0-9]*+(?:_[a-z][a-z0-9]*+)++");
  private static final Pattern WORD_START = Pattern.compile("_([a-z])");
  private static final JsonNodeFactory NODES = JsonNodeFactory.instance;

  /** Apart, so that a server without streams builds no mapper. */
  private static final class Json {
    static final JsonMapper MAPPER =
        JsonMapper.builder().enable(DeserializationFeature.USE_BIG_DECIMAL_FOR_FLOATS).build();
  }

  private EventText() {}

  static byte[] of(String topic, JsonNode message) {
    String json = Json.MAPPER.writeValueAsString(contentOf(message));
    return ("data: {\"topic\":\"" + escape(topic) + "\",\"message\":" + json + "}\n\n")
        .getBytes(UTF_8);
  }

  /** Returns text as it stands between JSON's quotes. */
  static String escape(String text) {
    var escaped = new StringBuilder(text.length());
    JsonStringEncoder.getInstance().quoteAsString(text, escaped);
    return escaped.toString();
  }

  /** A publisher that wants to choose the JSON itself sends it as a {@link RestResponse}. */
  private static JsonNode contentOf(JsonNode message) {
    JsonNode body =
        message.size() == 1 ? message.path("RESTResponse").path("body") : NODES.missingNode();
    if (!body.isString()) {
      return forBrowser(message);
    }
    try {
      boolean isJson =
          message.path("RESTResponse").path("content_type").asString("").contains("json");
      return isJson ? Json.MAPPER.readValue(body.asString(), JsonNode.class) : body;
    } catch (JacksonException notJson) {
      return body;
    }
  }

  private static JsonNode forBrowser(JsonNode wire) {
    if (wire.isArray()) {
      ArrayNode elements = NODES.arrayNode(wire.size());
      wire.forEach(element -> elements.add(forBrowser(element)));
      return elements;
    }
    if (!wire.isObject()) {
      return wire;
    }
    if (wire.size() == 2
        && wire.path("secs").isIntegralNumber()
        && wire.path("nanos").isIntegralNumber()) {
      return NODES.stringNode(
          Duration.ofSeconds(wire.get("secs").longValue(), wire.get("nanos").longValue())
              .toString());
    }
    ObjectNode fields = NODES.objectNode();
    for (Map.Entry<String, JsonNode> field : wire.properties()) {
      String name = javaName(field.getKey());
      fields.set(wire.has(name) ? field.getKey() : name, forBrowser(field.getValue()));
    }
    return fields;
  }

  private static String javaName(String key) {
    return key.indexOf('_') > 0 && SNAKE_CASE.matcher(key).matches()
        ? WORD_START.matcher(key).replaceAll(word -> word.group(1).toUpperCase(Locale.ROOT))
        : key;
  }
}

package dev.caryatid.p2p.requests;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.caryatid.p2p.PeerException;
import dev.caryatid.p2p.PeerException.Kind;
import dev.caryatid.p2p.wire.Text;
import dev.caryatid.p2p.wire.Ulid;
import dev.caryatid.p2p.wire.Varint;
import java.io.ByteArrayOutputStream;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;
import tools.jackson.core.JacksonException;
import tools.jackson.core.JsonParser;
import tools.jackson.core.JsonToken;
import tools.jackson.core.ObjectReadContext;
import tools.jackson.dataformat.cbor.CBORFactory;

/**
 * The CBOR of hyveOS's {@code /req_resp}. It is written by hand, because Rust wants definite
 * lengths and Jackson leaves a map's indefinite.
 *
 * <p>The protocol has no error for an overloaded receiver or an oversized response. We send those
 * as application errors with a prefix that our nodes know.
 */
final class Messages {
  static final String PROTOCOL = "/req_resp";
  static final int MAX_REQUEST_BYTES = 1 << 20;
  static final int MAX_RESPONSE_BYTES = 10 << 20;

  private static final int MAX_ERROR_LENGTH = 64 * 1024;
  private static final String OVERLOADED = "caryatid: overloaded: ";
  private static final String TOO_LARGE = "caryatid: too large: ";
  private static final int TEXT = 3;
  private static final int ARRAY = 4;
  private static final int MAP = 5;
  private static final int NULL = 0xf6;
  private static final CBORFactory CBOR = new CBORFactory();
  private static final byte[] SCRIPT_ERROR = errorHead("Script");

  /** What a request carries. */
  static final class Request {
    final @Nullable String topic;
    final byte[] data;

    Request(@Nullable String topic, byte[] data) {
      this.topic = topic;
      this.data = data;
    }
  }

  private Messages() {}

  static byte[] request(Request request) {
    var out = new ByteArrayOutputStream(request.data.length + 96);
    head(out, MAP, 2);
    text(out, "debug_id");
    text(out, Ulid.next());
    text(out, "req");
    head(out, MAP, 2);
    text(out, "data");
    bytes(out, request.data, "request", MAX_REQUEST_BYTES);
    text(out, "topic");
    text(out, request.topic);
    return within(out, "request", MAX_REQUEST_BYTES);
  }

  static byte[] data(byte[] data) {
    var out = new ByteArrayOutputStream(data.length + 16);
    variant(out, "Data");
    bytes(out, data, "response", MAX_RESPONSE_BYTES);
    return within(out, "response", MAX_RESPONSE_BYTES);
  }

  static byte[] error(Kind kind, @Nullable String detail) {
    var out = new ByteArrayOutputStream();
    variant(out, "Error");
    if (kind == Kind.TIMEOUT) {
      text(out, "Timeout");
    } else if (kind == Kind.TOPIC_NOT_SUBSCRIBED) {
      variant(out, "TopicNotSubscribed");
      text(out, detail);
    } else {
      String text =
          (kind == Kind.OVERLOADED ? OVERLOADED : kind == Kind.TOO_LARGE ? TOO_LARGE : "") + detail;
      variant(out, "Script");
      text(out, text.substring(0, Math.min(text.length(), MAX_ERROR_LENGTH)));
    }
    return out.toByteArray();
  }

  static boolean isApplicationError(byte[] response) {
    return response.length > SCRIPT_ERROR.length
        && Arrays.equals(response, 0, SCRIPT_ERROR.length, SCRIPT_ERROR, 0, SCRIPT_ERROR.length);
  }

  /** Returns an application error as later hyveOS spells it, which cannot read the other. */
  static byte[] asAppError(byte[] error) {
    return Varint.concat(
        errorHead("App"), Arrays.copyOfRange(error, SCRIPT_ERROR.length, error.length));
  }

  private static byte[] errorHead(String name) {
    var out = new ByteArrayOutputStream();
    variant(out, "Error");
    variant(out, name);
    return out.toByteArray();
  }

  static Request readRequest(byte[] cbor) {
    try (JsonParser in = CBOR.createParser(ObjectReadContext.empty(), cbor)) {
      expect(in.nextToken() == JsonToken.START_OBJECT, "a request must be a map");
      String topic = null;
      byte[] data = null;
      while (in.nextToken() == JsonToken.PROPERTY_NAME) {
        if (in.nextToken() != JsonToken.START_OBJECT || !in.currentName().equals("req")) {
          in.skipChildren();
          continue;
        }
        for (String name = in.nextName(); name != null; name = in.nextName()) {
          in.nextToken();
          switch (name) {
            case "data" -> data = readBytes(in);
            case "topic" -> topic = readText(in);
            default -> in.skipChildren();
          }
        }
      }
      if (data == null) {
        throw malformed("the request has no data");
      }
      return new Request(topic, data);
    } catch (JacksonException e) {
      throw malformed(Text.quote(String.valueOf(e.getOriginalMessage())));
    }
  }

  /** Returns a response's data, or throws its error. */
  static byte[] readResponse(byte[] cbor) {
    try (JsonParser in = CBOR.createParser(ObjectReadContext.empty(), cbor)) {
      expect(in.nextToken() == JsonToken.START_OBJECT, "a response must be a map");
      String variant = in.nextName();
      JsonToken body = in.nextToken();
      if ("Data".equals(variant)) {
        return readBytes(in);
      }
      expect("Error".equals(variant), "a response must be Data or Error");
      if (body == JsonToken.VALUE_STRING && in.getString().equals("Timeout")) {
        throw new PeerException(Kind.TIMEOUT, "the peer's receiver did not answer in time");
      }
      expect(body == JsonToken.START_OBJECT, "the error is of an unknown kind");
      String error = String.valueOf(in.nextName());
      in.nextToken();
      throw failure(error, readText(in));
    } catch (JacksonException e) {
      throw malformed(Text.quote(String.valueOf(e.getOriginalMessage())));
    }
  }

  private static PeerException failure(String error, @Nullable String text) {
    if (error.equals("TopicNotSubscribed")) {
      return new PeerException(
          Kind.TOPIC_NOT_SUBSCRIBED,
          "the peer has no receiver for "
              + (text == null ? "requests without a topic" : "topic " + Text.quote(text)));
    }
    if (text == null || !(error.equals("Script") || error.equals("App"))) {
      return malformed("the error is of an unknown kind");
    }
    if (text.startsWith(OVERLOADED)) {
      return new PeerException(Kind.OVERLOADED, text.substring(OVERLOADED.length()));
    }
    return text.startsWith(TOO_LARGE)
        ? new PeerException(Kind.TOO_LARGE, text.substring(TOO_LARGE.length()))
        : new PeerException(Kind.APPLICATION, text);
  }

  private static byte[] readBytes(JsonParser in) {
    if (in.currentToken() == JsonToken.VALUE_EMBEDDED_OBJECT) {
      return in.getBinaryValue();
    }
    expect(in.currentToken() == JsonToken.START_ARRAY, "data must be an array of bytes");
    var bytes = new ByteArrayOutputStream();
    while (in.nextToken() == JsonToken.VALUE_NUMBER_INT && in.getIntValue() >>> 8 == 0) {
      bytes.write(in.getIntValue());
    }
    expect(in.currentToken() == JsonToken.END_ARRAY, "data must be an array of bytes");
    return bytes.toByteArray();
  }

  private static @Nullable String readText(JsonParser in) {
    if (in.currentToken() == JsonToken.VALUE_NULL) {
      return null;
    }
    expect(in.currentToken() == JsonToken.VALUE_STRING, "text was expected");
    return in.getString();
  }

  private static void expect(boolean holds, String cause) {
    if (!holds) {
      throw malformed(cause);
    }
  }

  private static PeerException malformed(String cause) {
    return new PeerException(Kind.MALFORMED, "a message does not follow the protocol: " + cause);
  }

  private static void variant(ByteArrayOutputStream out, String name) {
    head(out, MAP, 1);
    text(out, name);
  }

  private static void text(ByteArrayOutputStream out, @Nullable String text) {
    if (text == null) {
      out.write(NULL);
      return;
    }
    byte[] utf8 = text.getBytes(UTF_8);
    head(out, TEXT, utf8.length);
    out.writeBytes(utf8);
  }

  private static void bytes(ByteArrayOutputStream out, byte[] data, String what, int limit) {
    if (data.length > limit) {
      throw tooLarge(what, limit);
    }
    head(out, ARRAY, data.length);
    byte[] numbers = new byte[2 * data.length];
    int length = 0;
    for (byte b : data) {
      if ((b & 0xff) >= 24) {
        numbers[length++] = 24;
      }
      numbers[length++] = b;
    }
    out.write(numbers, 0, length);
  }

  private static void head(ByteArrayOutputStream out, int major, int length) {
    int width = length < 24 ? 0 : length <= 0xff ? 1 : length <= 0xffff ? 2 : 4;
    out.write(major << 5 | (width == 0 ? length : 24 + width / 2));
    for (int i = width - 1; i >= 0; i--) {
      out.write(length >>> (8 * i));
    }
  }

  private static byte[] within(ByteArrayOutputStream out, String what, int limit) {
    if (out.size() > limit) {
      throw tooLarge(what, limit);
    }
    return out.toByteArray();
  }

  private static PeerException tooLarge(String what, int limit) {
    return new PeerException(
        Kind.TOO_LARGE,
        "the %s is over the limit of %d MiB once encoded, where a byte may take two"
            .formatted(what, limit >> 20));
  }
}

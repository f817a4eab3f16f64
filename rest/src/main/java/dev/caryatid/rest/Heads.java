package dev.caryatid.rest;

import dev.caryatid.sdk.rest.RestResponse;
import io.netty.handler.codec.http.TooLongHttpHeaderException;
import io.netty.handler.codec.http.TooLongHttpLineException;
import io.vertx.core.MultiMap;
import io.vertx.core.http.HttpHeaders;
import io.vertx.core.http.HttpServerRequest;
import io.vertx.core.http.HttpVersion;
import java.util.HexFormat;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Reads what a request's first line and headers say, before any of its body. */
final class Heads {
  static final long CHUNKED = -1;

  private static final int MAX_METHOD_LENGTH = 32;
  private static final Pattern AUTHORITY = Pattern.compile("^(?i:https?)://[^/?#]*/?");

  private static final Pattern HOST =
      Pattern.compile(
          "(?:[\\w.~!$&'()*+;=-]*+|\\[[\\p{XDigit}:.]++(?:%[\\w.%~-]++)?])(?::([0-9]{0,5}))?");

  /** Clients mostly name one host, and matching it anew would take a twentieth of a request. */
  private static volatile String lastHost = "";

  private Heads() {}

  /** Estimates the heap that a head takes once it is parsed, as each header is several objects. */
  static long memory(long bytes, long lines) {
    return 3 * bytes + 128 * lines;
  }

  static long memory(HttpServerRequest request) {
    long bytes = request.uri().length();
    long lines = 2;
    for (Map.Entry<String, String> header : request.headers()) {
      bytes += header.getKey().length() + header.getValue().length() + ": \r\n".length();
      lines++;
    }
    return memory(bytes + "OPTIONS  HTTP/1.1\r\n\r\n".length(), lines);
  }

  private static boolean isHost(String header) {
    if (header.equals(lastHost)) {
      return true;
    }
    Matcher host = HOST.matcher(header);
    boolean valid =
        host.matches()
            && (host.group(1) == null
                || host.group(1).isEmpty()
                || Integer.parseInt(host.group(1)) <= 65_535);
    if (valid) {
      lastHost = header;
    }
    return valid;
  }

  /** Returns the refusal that a request has earned, if any. */
  static @Nullable RestResponse fault(HttpServerRequest request) {
    if (!request.decoderResult().isSuccess()) {
      return switch (request.decoderResult().cause()) {
        case TooLongHttpLineException e -> Responses.LONG_URL;
        case TooLongHttpHeaderException e -> Responses.LARGE_HEADERS;
        default -> Responses.malformed("this is not valid HTTP");
      };
    }
    MultiMap headers = request.headers();
    if (request.version() == HttpVersion.HTTP_1_1 && headers.getAll(HttpHeaders.HOST).size() != 1) {
      return Responses.malformed("there must be one Host header");
    }
    String host = headers.get(HttpHeaders.HOST);
    if (host != null && !isHost(host)) {
      return Responses.malformed("the Host header is not a host and port");
    }
    if (!isSupported(request.method().name())) {
      return Responses.UNKNOWN_METHOD;
    }
    if (headers.contains(HttpHeaders.TRANSFER_ENCODING)) {
      if (request.version() != HttpVersion.HTTP_1_1) {
        return Responses.malformed("HTTP/1.0 has no transfer codings");
      }
      String codings = String.join(",", headers.getAll(HttpHeaders.TRANSFER_ENCODING));
      if (!codings.equalsIgnoreCase("chunked")) {
        return Responses.UNKNOWN_CODING;
      }
    }
    String expectation = headers.get(HttpHeaders.EXPECT);
    return expectation == null || expectation.equalsIgnoreCase("100-continue")
        ? null
        : Responses.UNKNOWN_EXPECTATION;
  }

  /** Returns the declared length of a faultless request's body, or {@link #CHUNKED}. */
  static long bodyLength(HttpServerRequest request) {
    if (request.headers().contains(HttpHeaders.TRANSFER_ENCODING)) {
      return CHUNKED;
    }
    String length = request.getHeader(HttpHeaders.CONTENT_LENGTH);
    return length == null ? 0 : Long.parseLong(length.strip());
  }

  static boolean expectsContinue(HttpServerRequest request) {
    return request.version() == HttpVersion.HTTP_1_1
        && request.headers().contains(HttpHeaders.EXPECT);
  }

  /** Returns the path and query, without the scheme and host that a proxy may send. */
  static String target(HttpServerRequest request) {
    String uri = request.uri();
    String target = uri.startsWith("/") ? uri : AUTHORITY.matcher(uri).replaceFirst("/");
    // Some clients send UTF-8 unescaped, and each of its bytes arrives here as one character.
    StringBuilder escaped = null;
    for (int i = 0; i < target.length(); i++) {
      char c = target.charAt(i);
      if (c >= 0x80) {
        if (escaped == null) {
          escaped = new StringBuilder().append(target, 0, i);
        }
        escaped.append('%').append(HexFormat.of().withUpperCase().toHexDigits((byte) c));
      } else if (escaped != null) {
        escaped.append(c);
      }
    }
    return escaped == null ? target : escaped.toString();
  }

  /** Methods are case-sensitive and topics are lower case, so {@code get} must not pass as GET. */
  private static boolean isSupported(String method) {
    for (int i = 0; i < method.length(); i++) {
      char c = method.charAt(i);
      boolean letter = c >= 'A' && c <= 'Z';
      if (!letter && (i == 0 || !(c == '-' || c == '_' || (c >= '0' && c <= '9')))) {
        return false;
      }
    }
    return method.length() <= MAX_METHOD_LENGTH && !method.equals("CONNECT");
  }
}

package dev.caryatid.rest;

import static java.time.format.DateTimeFormatter.RFC_1123_DATE_TIME;

import dev.caryatid.sdk.BusException;
import dev.caryatid.sdk.HandlerFailedException;
import dev.caryatid.sdk.InvalidTopicException;
import dev.caryatid.sdk.MessageFormatException;
import dev.caryatid.sdk.OverloadedException;
import dev.caryatid.sdk.RejectedException;
import dev.caryatid.sdk.RequestTimeoutException;
import dev.caryatid.sdk.rest.RestResponse;
import io.netty.handler.codec.http.HttpResponseStatus;
import io.vertx.core.MultiMap;
import io.vertx.core.http.HttpHeaders;
import io.vertx.core.http.HttpMethod;
import io.vertx.core.http.HttpServerRequest;
import java.nio.ByteBuffer;
import java.time.Instant;
import java.time.ZoneOffset;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * The server's own responses, and how any response becomes HTTP. Only a rejection shows a handler's
 * text.
 */
final class Responses {
  static final RestResponse NO_CONTENT = RestResponse.empty(204);
  static final RestResponse CUT_SHORT = malformed("the body is cut short or wrongly chunked");
  static final RestResponse FOREIGN_ORIGIN = error(403, "This origin may not call this server");
  static final RestResponse NOT_FOUND = error(404, "Not found");
  static final RestResponse SLOW_BODY = error(408, "The body took too long to arrive");
  static final RestResponse LARGE_BODY = error(413, "The body is too large");
  static final RestResponse LONG_URL = error(414, "The URL is too long");
  static final RestResponse UNKNOWN_CHARSET = error(415, "The body's charset is unknown");
  static final RestResponse UNKNOWN_EXPECTATION = error(417, "Only 100-continue can be expected");
  static final RestResponse LARGE_HEADERS = error(431, "The headers are too large");
  static final RestResponse FAILED = error(500, "Internal server error");
  static final RestResponse UNKNOWN_METHOD = error(501, "This method is not supported");
  static final RestResponse UNKNOWN_CODING = error(501, "The only transfer coding is chunked");
  static final RestResponse BUSY = unavailable("The server is too busy");
  static final RestResponse STOPPING = unavailable("The server is stopping");
  static final RestResponse UNREACHABLE = unavailable("The handler cannot be reached");
  static final RestResponse TIMED_OUT = error(504, "The handler did not answer in time");

  /** Headers that speak of one connection, or that a {@link RestResponse} holds elsewhere. */
  private static final Set<String> SERVERS_OWN =
      Set.of(
          "connection",
          "content-length",
          "content-type",
          "keep-alive",
          "proxy-connection",
          "te",
          "trailer",
          "transfer-encoding",
          "upgrade");

  private final Cors cors;
  private long dateSecond;
  private CharSequence date = "";

  Responses(Cors cors) {
    this.cors = cors;
  }

  static RestResponse malformed(String cause) {
    return error(400, "Bad request: " + cause);
  }

  /** Returns what a client is told when its bus request fails. */
  static RestResponse forFailure(Throwable failure) {
    return switch (failure) {
      case InvalidTopicException e -> LONG_URL;
      case RequestTimeoutException e -> TIMED_OUT;
      case OverloadedException e -> BUSY;
      case RejectedException e -> problem(e);
      case HandlerFailedException e -> FAILED;
      case MessageFormatException e -> FAILED;
      case BusException e -> UNREACHABLE;
      default -> FAILED;
    };
  }

  static RestResponse wrongMethod(List<String> allowed) {
    return error(405, "This path does not take this method")
        .withHeader("Allow", String.join(", ", allowed));
  }

  /** Returns a rejection as RFC 9457 has it. */
  private static RestResponse problem(RejectedException rejection) {
    int status = statusOf(rejection.code());
    String json =
        "{\"title\":\"%s\",\"status\":%s,\"detail\":\"%s\",\"code\":\"%s\"}"
            .formatted(
                HttpResponseStatus.valueOf(status).reasonPhrase(),
                status,
                EventText.escape(String.valueOf(rejection.getMessage())),
                rejection.code());
    return RestResponse.of(status, json, "application/problem+json")
        .withHeader("X-Content-Type-Options", "nosniff");
  }

  private static int statusOf(String rejectionCode) {
    return switch (rejectionCode) {
      case "invalid" -> 400;
      case "unauthenticated" -> 401;
      case "forbidden" -> 403;
      case "not-found" -> 404;
      case "conflict" -> 409;
      case "rate-limited" -> 429;
      default -> 422;
    };
  }

  /** Sets the status and headers, and returns the body if it is to be sent. */
  ByteBuffer prepare(HttpServerRequest request, Outgoing response, String requestId) {
    RestResponse reply = response.reply();
    ByteBuffer body = response.body();
    int code = reply.code();
    MultiMap headers = request.response().setStatusCode(code).headers();
    headers.add(HttpHeaders.DATE, date()).add(RequestIds.HEADER, requestId);
    Map<String, List<String>> own = reply.headers();
    for (Map.Entry<String, List<String>> header : own.entrySet()) {
      if (!SERVERS_OWN.contains(header.getKey())) {
        headers.set(header.getKey(), header.getValue().stream().map(String::strip).toList());
      }
    }
    cors.share(request, own.keySet());
    if (code == 204 || code == 205 || code == 304) {
      return ByteBuffer.allocate(0);
    }
    if (response.coding() != Outgoing.Coding.FIXED) {
      headers.add("vary", "accept-encoding");
    }
    if (response.coding() == Outgoing.Coding.GZIP) {
      headers.add("content-encoding", "gzip");
    }
    if (!reply.contentType().isEmpty()) {
      headers.add(HttpHeaders.CONTENT_TYPE, reply.contentType());
    }
    if (request.method().equals(HttpMethod.HEAD)) {
      if (body.remaining() > 0) {
        headers.add(HttpHeaders.CONTENT_LENGTH, Integer.toString(body.remaining()));
      }
      return ByteBuffer.allocate(0);
    }
    return body;
  }

  private CharSequence date() {
    long second = System.currentTimeMillis() / 1000;
    if (second != dateSecond) {
      dateSecond = second;
      date = HttpHeaders.createOptimized(httpDate(Instant.ofEpochSecond(second)));
    }
    return date;
  }

  /** This formatter needs no locale data, which are slow to load, but it pads no day. */
  static String httpDate(Instant time) {
    String text = RFC_1123_DATE_TIME.format(time.atOffset(ZoneOffset.UTC));
    return text.charAt(6) == ' ' ? text.replace(", ", ", 0") : text;
  }

  private static RestResponse error(int code, String sentence) {
    return RestResponse.text(code, sentence + ".\n");
  }

  private static RestResponse unavailable(String sentence) {
    return error(503, sentence).withHeader("Retry-After", "1");
  }
}

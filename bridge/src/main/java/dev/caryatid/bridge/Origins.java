package dev.caryatid.bridge;

import dev.caryatid.http.Access;
import dev.caryatid.process.topic.Topics;
import io.vertx.core.http.HttpMethod;
import io.vertx.core.http.HttpServerRequest;
import io.vertx.core.http.HttpServerResponse;
import java.util.List;

/** Keeps pages from other origins out, and tells browsers which ones may come in. */
final class Origins {
  private static final String PREFLIGHT_SECONDS = "600";

  private Origins() {}

  /** Checks an entry of {@code allow-origins}, and spells it as a browser does. */
  static String asSent(String origin) {
    String sent = Access.originAsSent(origin);
    if (sent == null) {
      throw new IllegalArgumentException(
          "allow-origins holds "
              + Topics.quote(origin)
              + ", which is no origin such as \"https://example.com\"");
    }
    return sent;
  }

  /**
   * Returns whether a request may go on, and otherwise answers it. Browsers name the origin of
   * every POST, so this also stops a page whose host name was pointed at this machine.
   */
  static boolean admit(HttpServerRequest request, List<String> allowed) {
    String origin = request.getHeader("origin");
    if (origin == null) {
      return true;
    }
    HttpServerResponse response = request.response().putHeader("vary", "origin");
    if (!allowed.contains(origin) && !allowed.contains("*")) {
      response
          .setStatusCode(403)
          .putHeader("content-type", "text/plain")
          .end("this origin is not in allow-origins\n");
      return false;
    }
    response
        .putHeader("access-control-allow-origin", allowed.contains("*") ? "*" : origin)
        .putHeader("access-control-expose-headers", "grpc-status, grpc-message");
    if (!request.method().equals(HttpMethod.OPTIONS)) {
      return true;
    }
    response
        .setStatusCode(204)
        .putHeader("access-control-allow-methods", "POST")
        .putHeader(
            "access-control-allow-headers",
            request.headers().getAll("access-control-request-headers"))
        .putHeader("access-control-max-age", PREFLIGHT_SECONDS)
        .end();
    return false;
  }
}

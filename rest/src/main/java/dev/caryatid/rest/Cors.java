package dev.caryatid.rest;

import static java.util.Objects.requireNonNull;

import dev.caryatid.http.Access;
import io.vertx.core.MultiMap;
import io.vertx.core.http.HttpHeaders;
import io.vertx.core.http.HttpMethod;
import io.vertx.core.http.HttpServerRequest;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Tells browsers which other origins' pages may call this server. With no origins it is silent. */
final class Cors {
  private static final String PREFLIGHT_SECONDS = "600";

  private final Set<String> origins;
  private final boolean credentials;

  Cors(Settings settings) {
    origins =
        settings.corsOrigins().stream()
            .map(origin -> requireNonNull(Access.originAsSent(origin)))
            .collect(Collectors.toSet());
    credentials = settings.corsCredentials();
  }

  static void check(List<String> origins, boolean credentials) {
    for (int i = 0; i < origins.size(); i++) {
      if (Access.originAsSent(origins.get(i)) == null) {
        throw new IllegalArgumentException(
            "entry %d of cors-origins must be \"*\" or an origin such as \"https://example.com\""
                .formatted(i + 1));
      }
    }
    if (credentials && origins.contains("*")) {
      throw new IllegalArgumentException("cors-credentials needs named cors-origins, not \"*\"");
    }
  }

  boolean isPreflight(HttpServerRequest request) {
    return !origins.isEmpty()
        && request.method().equals(HttpMethod.OPTIONS)
        && request.headers().contains(HttpHeaders.ORIGIN)
        && request.headers().contains(HttpHeaders.ACCESS_CONTROL_REQUEST_METHOD);
  }

  /** Grants a preflight what it asks for, and returns false if its origin is not allowed. */
  boolean grantPreflight(HttpServerRequest request) {
    if (allowed(request) == null) {
      return false;
    }
    MultiMap asked = request.headers();
    request
        .response()
        .headers()
        .add(
            HttpHeaders.ACCESS_CONTROL_ALLOW_METHODS,
            asked.get(HttpHeaders.ACCESS_CONTROL_REQUEST_METHOD))
        .add(HttpHeaders.ACCESS_CONTROL_MAX_AGE, PREFLIGHT_SECONDS)
        .add("vary", "access-control-request-method, access-control-request-headers")
        .add("access-control-allow-headers", asked.getAll("access-control-request-headers"));
    return true;
  }

  /** Lets an allowed origin read the response, with the headers that its handler set. */
  void share(HttpServerRequest request, Set<String> handlersHeaders) {
    if (origins.isEmpty()) {
      return;
    }
    MultiMap headers = request.response().headers();
    if (!origins.contains("*")) {
      headers.add("vary", "origin");
    }
    String allowed = allowed(request);
    if (allowed == null) {
      return;
    }
    headers.set(HttpHeaders.ACCESS_CONTROL_ALLOW_ORIGIN, allowed);
    if (credentials) {
      headers.set(HttpHeaders.ACCESS_CONTROL_ALLOW_CREDENTIALS, "true");
    }
    if (!headers.contains(HttpHeaders.ACCESS_CONTROL_EXPOSE_HEADERS)) {
      headers.set(
          HttpHeaders.ACCESS_CONTROL_EXPOSE_HEADERS,
          Stream.concat(handlersHeaders.stream(), Stream.of(RequestIds.HEADER))
              .distinct()
              .collect(Collectors.joining(", ")));
    }
  }

  private @Nullable String allowed(HttpServerRequest request) {
    if (origins.contains("*")) {
      return "*";
    }
    String origin = request.getHeader(HttpHeaders.ORIGIN);
    return origins.contains(origin) ? origin : null;
  }
}

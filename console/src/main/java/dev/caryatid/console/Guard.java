package dev.caryatid.console;

import dev.caryatid.http.Access;
import io.vertx.core.http.HttpServerRequest;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Decides who may see the console. */
record Guard(Settings settings) {
  private static final Pattern IP_ADDRESS = Pattern.compile("[0-9.]+|\\[[\\p{XDigit}:.]+]");

  /**
   * Returns whether a request names this machine. A stranger's page can point its own host name at
   * loopback, but cannot make a browser send any other name, or a bare address.
   */
  boolean isForUs(HttpServerRequest request) {
    String host = String.valueOf(request.getHeader("host")).replaceFirst(":[0-9]*$", "");
    return IP_ADDRESS.matcher(host).matches()
        || Stream.concat(Stream.of("localhost", settings.address()), settings.hosts().stream())
            .anyMatch(host::equalsIgnoreCase);
  }

  /** Takes the token as a bearer's, or as the password that a browser asks for. */
  boolean showsToken(HttpServerRequest request) {
    return settings
        .token()
        .map(token -> Access.showsToken(request.headers(), token, true))
        .orElse(true);
  }

  /** Returns whether a page of another site made the request, which could then start tails. */
  static boolean isFromElsewhere(HttpServerRequest request) {
    String site = request.getHeader("sec-fetch-site");
    return site != null && !site.equals("same-origin") && !site.equals("none");
  }
}

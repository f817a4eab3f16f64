package dev.caryatid.console;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.vertx.core.http.HttpServerRequest;
import java.security.MessageDigest;
import java.util.Base64;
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
        .map(token -> MessageDigest.isEqual(shown(request).getBytes(UTF_8), token.getBytes(UTF_8)))
        .orElse(true);
  }

  private static String shown(HttpServerRequest request) {
    String[] words = String.valueOf(request.getHeader("authorization")).split(" +", 2);
    if (words.length == 2 && words[0].equalsIgnoreCase("bearer")) {
      return words[1];
    }
    try {
      return words.length == 2 && words[0].equalsIgnoreCase("basic")
          ? new String(Base64.getDecoder().decode(words[1]), UTF_8).replaceFirst("^[^:]*:?", "")
          : "";
    } catch (IllegalArgumentException notBase64) {
      return "";
    }
  }

  /** Returns whether a page of another site made the request, which could then start tails. */
  static boolean isFromElsewhere(HttpServerRequest request) {
    String site = request.getHeader("sec-fetch-site");
    return site != null && !site.equals("same-origin") && !site.equals("none");
  }
}

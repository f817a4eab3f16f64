package dev.caryatid.http;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.vertx.core.MultiMap;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.security.MessageDigest;
import java.util.Base64;
import java.util.Locale;
import java.util.Optional;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** The checks of addresses, tokens and origins that the servers share. */
public final class Access {
  private static final Pattern ORIGIN = Pattern.compile("[a-z][a-z0-9+.-]*://[^/?#@*\\s]+");

  private Access() {}

  /** Returns what the setting {@code address} names, or throws {@link IllegalArgumentException}. */
  public static InetAddress resolve(String address) {
    try {
      return InetAddress.getByName(address);
    } catch (UnknownHostException e) {
      throw new IllegalArgumentException(
          "address is neither an IP address nor a known host name", e);
    }
  }

  /** Returns a host and port as a URL has them. */
  public static String authority(String host, int port) {
    return (host.contains(":") && !host.startsWith("[") ? "[" + host + "]" : host) + ":" + port;
  }

  /** Checks the setting {@code token}, and returns whether strangers could get in without one. */
  public static boolean isOpenToStrangers(String address, Optional<String> token) {
    if (token.isPresent() && !token.get().matches("[!-~]+")) {
      throw new IllegalArgumentException("token must be printable ASCII without spaces");
    }
    return !resolve(address).isLoopbackAddress() && token.isEmpty();
  }

  /**
   * Takes the token as a bearer's or, if {@code asPassword}, as the one that a browser asks for.
   */
  public static boolean showsToken(MultiMap headers, String token, boolean asPassword) {
    String[] words = String.valueOf(headers.get("authorization")).split(" +", 2);
    String shown = "";
    if (words.length == 2 && words[0].equalsIgnoreCase("bearer")) {
      shown = words[1];
    } else if (words.length == 2 && asPassword && words[0].equalsIgnoreCase("basic")) {
      try {
        shown =
            new String(Base64.getDecoder().decode(words[1]), UTF_8).replaceFirst("^[^:]*:?", "");
      } catch (IllegalArgumentException notBase64) {
        return false;
      }
    }
    return MessageDigest.isEqual(shown.getBytes(UTF_8), token.getBytes(UTF_8));
  }

  /** Returns an origin or {@code *} as a browser spells it, or null if the text is neither. */
  public static @Nullable String originAsSent(String text) {
    String plain = text.toLowerCase(Locale.ROOT).replaceFirst("/$", "");
    return plain.equals("*") || ORIGIN.matcher(plain).matches()
        ? plain.replaceFirst("^(http://.*):80$|^(https://.*):443$", "$1$2")
        : null;
  }
}

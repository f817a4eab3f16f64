package dev.caryatid.process.config;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Keeps passwords out of errors. When in doubt it hides too much. */
final class Secrets {
  private static final String MASK = "***";
  private static final String WORDS =
      "passw(?:or)?d|passphrase|secret|token|credential|authorization|(?:api|private|access)key"
          + "|(?<![a-z])(?:pass|pwd|keys?|auth|psk)(?![a-z])";
  private static final Pattern SECRET_WORD = Pattern.compile(WORDS, Pattern.CASE_INSENSITIVE);
  private static final Pattern PARAMETER =
      Pattern.compile("((?:" + WORDS + ")\\s{0,9}=\\s{0,9})([^&;]+)", Pattern.CASE_INSENSITIVE);

  /** A module that is called token-service does not make its port a secret. */
  private static final Pattern TABLE_ID = Pattern.compile("^(?:module|message[-_]bus)\\.[^.]*");

  private Secrets() {}

  /** Returns whether the key, or a table above it, has a name such as {@code password}. */
  static boolean isSecretKey(String path) {
    return SECRET_WORD.matcher(TABLE_ID.matcher(path).replaceFirst("")).find();
  }

  /** Returns whether text that could not be parsed might have a password anywhere in it. */
  static boolean mayBeIn(String source) {
    return SECRET_WORD.matcher(source).find() || !userInfo(source).isEmpty();
  }

  /** Hides a URL's user info and its parameters such as {@code password=}. */
  static String maskValue(String value) {
    String userInfo = userInfo(value);
    String masked = userInfo.isEmpty() ? value : value.replace(userInfo + "@", MASK + "@");
    return PARAMETER.matcher(masked).replaceAll("$1" + MASK);
  }

  /** Hides, in a message that other code wrote, every secret that is set under a node. */
  static String maskMessage(String message, Node node) {
    var secrets = new ArrayList<String>();
    collect(node, secrets);
    secrets.sort(Comparator.comparingInt(String::length).reversed());
    String masked = message;
    for (String secret : secrets) {
      if (!secret.isBlank() && masked.contains(secret)) {
        // Whole words only, or a short password would riddle the message and so give itself away.
        String word = "(?<!\\p{Alnum})" + Pattern.quote(secret) + "(?!\\p{Alnum})";
        masked = masked.replaceAll(word, MASK);
      }
    }
    return masked.replaceAll("://\\S{1,999}@", "://" + MASK + "@");
  }

  private static void collect(Node node, List<String> secrets) {
    switch (node) {
      case Node.Table table -> table.entries().values().forEach(e -> collect(e.value(), secrets));
      case Node.Items list -> list.items().forEach(item -> collect(item, secrets));
      case Node.Blank blank -> {}
      case Node.Scalar(Place place, String text, String number) -> {
        if (isSecretKey(place.path())) {
          secrets.add(text);
        }
        String userInfo = userInfo(text);
        secrets.add(userInfo);
        secrets.add(userInfo.substring(userInfo.indexOf(':') + 1));
        for (Matcher parameter = PARAMETER.matcher(text); parameter.find(); ) {
          secrets.add(parameter.group(2));
        }
      }
    }
  }

  /** Reads up to the last {@code @}, as people leave {@code @} and {@code /} unescaped. */
  private static String userInfo(String text) {
    String before = text.substring(0, Math.max(0, text.lastIndexOf('@')));
    int scheme = before.indexOf("://");
    if (scheme >= 0) {
      return before.substring(scheme + "://".length());
    }
    return before.contains(":") ? before : "";
  }
}

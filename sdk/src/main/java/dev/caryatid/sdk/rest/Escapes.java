package dev.caryatid.sdk.rest;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.HexFormat;
import org.jspecify.annotations.Nullable;

/** Percent-escapes, in URLs and in topic words. */
final class Escapes {
  private static final HexFormat HEX = HexFormat.of().withUpperCase();

  private Escapes() {}

  /** Returns the one topic word that stands for a decoded path segment. */
  static String word(String segment) {
    // Before a correlation id, these two words would read as part of the bus's own suffix.
    if (segment.equals("_request") || segment.equals("_response")) {
      return "%5F" + segment.substring(1);
    }
    StringBuilder word = null;
    for (int i = 0; i < segment.length(); i++) {
      char c = segment.charAt(i);
      if (c == '.' || c == '*' || c == '#' || c == '%' || Character.isISOControl(c)) {
        if (word == null) {
          word = new StringBuilder().append(segment, 0, i);
        }
        for (byte b : String.valueOf(c).getBytes(UTF_8)) {
          word.append('%').append(HEX.toHexDigits(b));
        }
      } else if (word != null) {
        word.append(c);
      }
    }
    return word == null ? segment : word.toString();
  }

  /** Decodes part of a URL, or throws {@link IllegalArgumentException}. */
  static String decode(String text) {
    String decoded = tryDecode(text);
    if (decoded == null) {
      throw new IllegalArgumentException("the URL has a percent-escape that is not valid UTF-8");
    }
    return decoded;
  }

  /** Decodes text from a server that may have checked nothing; what is malformed stays as it is. */
  static String decodeOrKeep(String text) {
    String decoded = tryDecode(text);
    return decoded == null ? text : decoded;
  }

  private static @Nullable String tryDecode(String text) {
    if (text.indexOf('%') < 0) {
      return text;
    }
    byte[] bytes = text.getBytes(UTF_8);
    int length = 0;
    int next = 0;
    while (next < bytes.length) {
      byte b = bytes[next++];
      if (b == '%') {
        if (next + 2 > bytes.length
            || !HexFormat.isHexDigit(bytes[next])
            || !HexFormat.isHexDigit(bytes[next + 1])) {
          return null;
        }
        int high = HexFormat.fromHexDigit(bytes[next++]);
        b = (byte) (high * 16 + HexFormat.fromHexDigit(bytes[next++]));
      }
      bytes[length++] = b;
    }
    return Body.decodeStrictly(bytes, length, UTF_8);
  }
}

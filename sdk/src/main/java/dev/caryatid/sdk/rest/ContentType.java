package dev.caryatid.sdk.rest;

import java.nio.charset.Charset;
import java.nio.charset.IllegalCharsetNameException;
import java.nio.charset.UnsupportedCharsetException;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Reads a header that has a value and parameters, such as {@code text/html; charset=utf-8}. */
final class ContentType {
  // Every parameter is matched in turn, so that a name inside a quoted value is passed over.
  private static final Pattern PARAMETER =
      Pattern.compile(
          ";\\s*+([^=;\\s]++)\\s*+=\\s*+(?:\"((?:\\\\\"(?!\\s*+(?:;|$))|[^\"])*+)\"|([^;\\s]*+))");

  private ContentType() {}

  /** Returns what stands before the parameters, in lower case. */
  static String essence(@Nullable String header) {
    if (header == null) {
      return "";
    }
    int end = header.indexOf(';');
    return (end < 0 ? header : header.substring(0, end)).strip().toLowerCase(Locale.ROOT);
  }

  static @Nullable String parameter(@Nullable String header, String name) {
    if (header == null || header.indexOf(';') < 0) {
      return null;
    }
    Matcher parameter = PARAMETER.matcher(header);
    while (parameter.find()) {
      if (parameter.group(1).equalsIgnoreCase(name)) {
        return parameter.group(2) != null
            ? parameter.group(2).replace("\\\"", "\"")
            : parameter.group(3);
      }
    }
    return null;
  }

  /** Some clients add a charset to every type, so only that of a textual type binds them. */
  static boolean isText(@Nullable String header) {
    String type = essence(header);
    return type.startsWith("text/")
        || type.endsWith("json")
        || type.endsWith("xml")
        || type.endsWith("urlencoded");
  }

  /** Returns the declared charset. It throws if Java does not know that of a textual type. */
  static @Nullable Charset charset(@Nullable String header) {
    String declared = parameter(header, "charset");
    if (declared == null) {
      return null;
    }
    // Clients that send the header twice have it joined with a comma.
    String name = declared.replace("'", "").split(",", -1)[0];
    try {
      // "binary" is how file(1) says that there is no charset.
      return name.isEmpty() || name.equalsIgnoreCase("binary") ? null : Charset.forName(name);
    } catch (IllegalCharsetNameException | UnsupportedCharsetException unknown) {
      if (isText(header)) {
        throw new UnsupportedCharsetException(name);
      }
      return null;
    }
  }
}

package dev.caryatid.sdk.text;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** What a header may be. The limits are such that every bus carries it unchanged. */
public final class HeaderRules {
  /** The most headers on one message. */
  public static final int MAX_COUNT = 64;

  /** The most UTF-8 bytes of names and values on one message. AMQP needs them in one frame. */
  public static final int MAX_TOTAL_BYTES = 16 * 1024;

  /** The most UTF-8 bytes in one value, which leaves room for a signed token. */
  public static final int MAX_VALUE_BYTES = 4096;

  /** The most UTF-8 bytes in a key. */
  public static final int MAX_KEY_BYTES = 255;

  private static final int MAX_NAME_LENGTH = 64;

  /** Tracing uses some of these names, and brokers set or act on the others. */
  private static final Set<String> RESERVED =
      Set.of(
          "traceparent",
          "tracestate",
          "cc",
          "bcc",
          "x-death",
          "x-delay",
          "x-delivery-count",
          "x-acquired-count",
          "x-received-from",
          "x-routed-by");

  private static final List<String> RESERVED_PREFIXES =
      List.of("x-caryatid-", "x-first-death-", "x-last-death-", "nats-");

  private HeaderRules() {}

  /** Returns whether a name belongs to the framework or to a broker. */
  public static boolean isReserved(String name) {
    String lower = name.toLowerCase(Locale.ROOT);
    for (String prefix : RESERVED_PREFIXES) {
      if (lower.startsWith(prefix)) {
        return true;
      }
    }
    return RESERVED.contains(lower);
  }

  private static boolean isName(String name) {
    for (int i = 0; i < name.length(); i++) {
      char c = name.charAt(i);
      if (c > 'z' || !(Character.isLetterOrDigit(c) || c == '.' || c == '_' || c == '-')) {
        return false;
      }
    }
    return !name.isEmpty() && name.length() <= MAX_NAME_LENGTH;
  }

  /** Returns what is wrong with a header, or null. It quotes only a name that is plain text. */
  public static @Nullable String fault(String name, String value) {
    if (!isName(name)) {
      return "a header's name must be 1 to 64 ASCII letters, digits, dots, hyphens or underscores";
    }
    if (isReserved(name)) {
      return "the header name " + name + " is reserved for tracing or brokers; choose another";
    }
    return textFault("the value of header " + name, value, MAX_VALUE_BYTES);
  }

  /** Returns what is wrong with these headers as a whole, or null. */
  public static @Nullable String totalFault(Map<String, String> headers) {
    if (headers.size() > MAX_COUNT) {
      return "a message may have %d headers, not %d".formatted(MAX_COUNT, headers.size());
    }
    int total = 0;
    for (Map.Entry<String, String> header : headers.entrySet()) {
      total += header.getKey().length() + header.getValue().getBytes(UTF_8).length;
    }
    return total <= MAX_TOTAL_BYTES
        ? null
        : "a message's headers may have %d bytes in all, not %d".formatted(MAX_TOTAL_BYTES, total);
  }

  /** Returns why a text would not cross a wire as it is, or null. */
  public static @Nullable String textFault(String what, String text, int maxBytes) {
    byte[] bytes = text.getBytes(UTF_8);
    if (bytes.length > maxBytes) {
      return "%s may have %d UTF-8 bytes, not %d".formatted(what, maxBytes, bytes.length);
    }
    return new String(bytes, UTF_8).equals(text)
        ? null
        : what + " has half of a surrogate pair, and so is not valid text";
  }
}

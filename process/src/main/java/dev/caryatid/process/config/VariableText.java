package dev.caryatid.process.config;

import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Reads a variable's value as shells, env files and YAML leave it. */
final class VariableText {
  private static final Pattern ONE_LINE = Pattern.compile("([^\r\n]++)[\r\n]++");
  private static final Pattern QUOTED = Pattern.compile("\"([^\"]*+)\"|'([^']*+)'");
  private static final Pattern IPV6_FIRST =
      Pattern.compile("\\[\\p{XDigit}{0,4}:\\p{XDigit}{0,4}:[^,\\]]*+]");

  private VariableText() {}

  /** Drops the line end that a file's last line or a Windows editor leaves on one line of text. */
  static String withoutLineEnd(String value) {
    Matcher line = ONE_LINE.matcher(value);
    return line.matches() ? line.group(1) : value.equals("\r") ? "" : value;
  }

  /** Returns what stands between a pair of quotes around the whole value, if there is one. */
  static @Nullable String betweenQuotes(String value) {
    return QUOTED.matcher(value).matches() ? value.substring(1, value.length() - 1) : null;
  }

  /**
   * Returns a list's elements, or null if its brackets or quotes do not close. Commas or line ends
   * part the elements, which may be quoted. Brackets around them all are optional.
   */
  static @Nullable List<String> list(String value) {
    String text = value.strip();
    if (text.startsWith("[") && !IPV6_FIRST.matcher(text).lookingAt()) {
      int close = text.indexOf(']');
      boolean quotes = text.substring(1).stripLeading().matches("(?s)[\"'\\[].*");
      if (text.endsWith("]") && (quotes || close == text.length() - 1)) {
        text = text.substring(1, text.length() - 1);
      } else if (quotes || close < 0) {
        return null;
      }
    }
    return split(text);
  }

  private static @Nullable List<String> split(String text) {
    List<String> items = new ArrayList<>();
    int at = 0;
    while (at < text.length()) {
      char first = text.charAt(at);
      if (first == ',' || Character.isWhitespace(first)) {
        at++;
      } else if (first == '"' || first == '\'') {
        var item = new StringBuilder();
        at = readQuoted(text, at, item);
        if (at < 0 || !text.substring(at, endOfItem(text, at)).isBlank()) {
          return null;
        }
        items.add(item.toString());
      } else {
        int end = endOfItem(text, at);
        items.add(text.substring(at, end).strip());
        at = end;
      }
    }
    return items;
  }

  /** Returns the position after the closing quote, or -1. */
  private static int readQuoted(String text, int open, StringBuilder item) {
    char quote = text.charAt(open);
    for (int at = open + 1; at < text.length(); at++) {
      char c = text.charAt(at);
      if (c == quote) {
        return at + 1;
      }
      boolean escapes =
          quote == '"' && (text.startsWith("\\\"", at) || text.startsWith("\\\\", at));
      item.append(escapes ? text.charAt(++at) : c);
    }
    return -1;
  }

  private static int endOfItem(String text, int from) {
    int end = from;
    while (end < text.length() && text.charAt(end) != ',' && text.charAt(end) != '\n') {
      end++;
    }
    return end;
  }
}

package dev.caryatid.process.config;

import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Words a parser's complaint, which tends to quote the file, so that it shows no password. */
final class SyntaxErrors {
  private static final Pattern KEY =
      Pattern.compile("^\\s*+[\"']?([\\w.-]++)[\"']?\\s*+(?:=|:(?!//))");
  private static final Pattern HEADER =
      Pattern.compile("^\\s*+\\[\\[?\\s*+([\\w.\"-]++)\\s*+]]?\\s*+(?:#.*)?$");

  private static final Pattern TRIPLE_QUOTES = Pattern.compile("\"\"\"|'''");

  private final List<String> lines;

  SyntaxErrors(String text) {
    lines = text.lines().toList();
  }

  /** Returns the line that opens the multi-line string around a line, or else the line itself. */
  int tomlValueStart(int line) {
    String open = "";
    int start = line;
    for (int at = 1; at < line; at++) {
      for (Matcher quotes = TRIPLE_QUOTES.matcher(line(at)); quotes.find(); ) {
        if (open.isEmpty()) {
          open = quotes.group();
          start = at;
        } else if (open.equals(quotes.group())) {
          open = "";
        }
      }
    }
    return open.isEmpty() ? line : start;
  }

  /** Returns the table and key that a line of TOML appears to belong to. */
  String tomlPath(int line) {
    String key = "";
    for (int at = line; at >= 1; at--) {
      String source = line(at);
      Matcher header = HEADER.matcher(source);
      if (header.find()) {
        return key.isEmpty() ? header.group(1) : header.group(1) + "." + key;
      }
      if (at == line && source.stripLeading().startsWith("[")) {
        return "";
      }
      Matcher assignment = KEY.matcher(source);
      if (at == line && assignment.find()) {
        key = assignment.group(1);
      }
    }
    return key;
  }

  /** Returns the cause to report for a fault in a value that began on or before a first line. */
  String cause(Place place, int firstLine, int column, String complaint) {
    int start = Math.min(firstLine, place.line());
    while (start > 1 && !KEY.matcher(line(start)).find() && !HEADER.matcher(line(start)).find()) {
      start--;
    }
    boolean secret = Secrets.isSecretKey(place.path());
    for (int at = start; at <= place.line() && !secret; at++) {
      Matcher key = KEY.matcher(line(at));
      secret =
          Secrets.mayBeIn(line(at).substring(key.find() ? key.end() : 0))
              || (key.find(0) && Secrets.isSecretKey(key.group(1)));
    }
    String where = column > 0 ? "syntax error at column " + column : "syntax error";
    if (secret) {
      return where + "; check quotes and backslashes (no more is shown, as it may be a password)";
    }
    return where + ": " + plain(complaint) + hint(line(place.line()), column);
  }

  /** Leaves out the parsers' names for their tokens and their own parts. */
  private static String plain(String complaint) {
    return complaint
        .replaceAll("Expected a property name \\(Scalar.*", "a key must be plain text")
        .replaceAll(".*Base64Variant.*", "binary values are not supported")
        .replaceAll("Non-standard token ('[^']*').*", "$1 is no value in JSON; put it in quotes")
        .replaceAll("\\(('.*?') \\(code \\d+[^)]*\\)\\)", "$1")
        .replaceAll("(?<=character found .)\\(\\d+\\)", "")
        .replace("close marker", "closing bracket")
        .replaceAll("'?<block end>'?", "the end of the indented block")
        .replaceAll("'?<block (?:mapping|sequence) start>'?", "a line that is indented differently")
        .replaceAll("'?<stream end>'?", "the end of the file")
        .replaceAll("'?<scalar>'?", "text");
  }

  private static String hint(String source, int column) {
    if (source.contains("{{")) {
      return "; the line looks like a template that was not filled in";
    }
    if (source.contains(": *")) {
      return "; quote text that starts with *";
    }
    if (source.chars().anyMatch(c -> "\u2018\u2019\u201c\u201d".indexOf(c) >= 0)) {
      return "; the line has curly quotes where straight ones may be meant";
    }
    if (source.indexOf('\u00a0') >= 0) {
      return "; the line has a no-break space where a plain one may be meant";
    }
    if (source.indexOf('\\') >= 0 && source.indexOf('\\') < column) {
      return "; between double quotes a backslash is written \\\\";
    }
    return "";
  }

  /** Returns a line, or nothing for a number past either end. */
  String line(int number) {
    return number >= 1 && number <= lines.size() ? lines.get(number - 1) : "";
  }
}

package dev.caryatid.sdk.rest;

import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** A request's path as it was sent, with its decoded segments and query. */
record Target(String path, List<String> elements, Map<String, List<String>> query) {
  /** Parses {@code /path?query}, or throws {@link IllegalArgumentException}. */
  static Target parse(String target) {
    if (!target.startsWith("/")) {
      throw new IllegalArgumentException("the path must start with /");
    }
    for (int i = 0; i < target.length(); i++) {
      char c = target.charAt(i);
      if (c == '#' || Character.isISOControl(c)) {
        throw new IllegalArgumentException("the URL has an unescaped # or control character");
      }
    }
    int mark = target.indexOf('?');
    String path = mark < 0 ? target : target.substring(0, mark);
    List<String> elements = segments(path);
    elements.replaceAll(Target::element);
    return new Target(
        path, List.copyOf(elements), mark < 0 ? Map.of() : query(target.substring(mark + 1)));
  }

  /** Splits a path, without decoding it. One leading and one trailing slash are ignored. */
  static List<String> segments(String path) {
    List<String> segments = new ArrayList<>(4);
    int start = path.startsWith("/") ? 1 : 0;
    while (start < path.length()) {
      int slash = path.indexOf('/', start);
      int end = slash < 0 ? path.length() : slash;
      segments.add(path.substring(start, end));
      start = end + 1;
    }
    return segments;
  }

  /**
   * Decodes a segment. Dot and empty segments are refused, not resolved, so that a proxy in front
   * and the handler behind cannot disagree about what a path means.
   */
  static String element(String segment) {
    String element = Escapes.decode(segment);
    if (element.isEmpty() || element.equals(".") || element.equals("..")) {
      throw new IllegalArgumentException("the path has a segment that is empty, . or ..");
    }
    return element;
  }

  private static Map<String, List<String>> query(String query) {
    Map<String, List<String>> parameters = new LinkedHashMap<>();
    for (String pair : query.replace('+', ' ').split("&", -1)) {
      if (!pair.isEmpty()) {
        int equals = pair.indexOf('=');
        String name = Escapes.decode(equals < 0 ? pair : pair.substring(0, equals));
        String value = equals < 0 ? "" : Escapes.decode(pair.substring(equals + 1));
        parameters.computeIfAbsent(name, unused -> new ArrayList<>(1)).add(value);
      }
    }
    parameters.replaceAll((name, values) -> List.copyOf(values));
    return Collections.unmodifiableMap(parameters);
  }
}

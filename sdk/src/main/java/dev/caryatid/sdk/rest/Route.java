package dev.caryatid.sdk.rest;

import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * A declaration such as {@code GET /users/{id}} as a topic pattern.
 *
 * <p>Parameters are read from the topic, not from the message, so that they are the very words that
 * the pattern matched, whichever server or bus the request came through.
 */
record Route(String pattern, List<Parameter> parameters) {
  private static final Pattern LINE = Pattern.compile("([A-Z][A-Z0-9_-]*|\\*) +(/[^\\s?#]*)");
  private static final Pattern PARAMETER = Pattern.compile("\\{([\\w-]+)(\\.\\.\\.)?}");

  /** A plain parameter as Express and Flask write it. */
  private static final Pattern ALIAS = Pattern.compile(":([A-Za-z_]\\w*)|<(\\w+)>");

  private static final Pattern FOREIGN =
      Pattern.compile("(.*[-.])?:[A-Za-z_].*|.*<.+>.*|\\[.+]|\\(\\?.*|.*[{}*].*");
  private static final Pattern FOREIGN_NAME = Pattern.compile("(?:<\\w+:)?([A-Za-z_]\\w*)");

  /** The topic's word at {@code index}, or all of them from there if {@code rest}. */
  record Parameter(String name, int index, boolean rest) {}

  static Route parse(String prefix, String route) {
    Matcher line = LINE.matcher(route.strip());
    if (!line.matches()) {
      throw bad(
          route,
          "write a method in capitals and a path, as in \"GET /users/{id}\"; the path has no query, optional part or regular expression");
    }
    if (line.group(1).equals("ALL") || line.group(1).equals("ANY")) {
      throw bad(route, "write * for every method");
    }
    StringBuilder pattern =
        new StringBuilder(prefix).append('.').append(line.group(1).toLowerCase(Locale.ROOT));
    int firstWord = prefix.split("\\.", -1).length + 1;
    Map<String, Parameter> parameters = new LinkedHashMap<>();
    List<String> segments = Target.segments(line.group(2));
    for (int i = 0; i < segments.size(); i++) {
      Matcher parameter = PARAMETER.matcher(unalias(segments.get(i)));
      if (!parameter.matches()) {
        pattern.append('.').append(literal(route, segments.get(i)));
        continue;
      }
      String name = parameter.group(1);
      boolean rest = parameter.group(2) != null;
      if (rest && i < segments.size() - 1) {
        throw bad(route, "{" + name + "...} must come last");
      }
      if (parameters.put(name, new Parameter(name, firstWord + i, rest)) != null) {
        throw bad(route, "{" + name + "} appears twice");
      }
      pattern.append(rest ? ".#" : ".*");
    }
    return new Route(pattern.toString(), List.copyOf(parameters.values()));
  }

  /** Gives a request the parameters of the topic that it came on. */
  RestRequest bind(String topic, RestRequest request) {
    if (parameters.isEmpty()) {
      return request;
    }
    List<String> words = Arrays.asList(topic.split("\\.", -1));
    Map<String, String> values = LinkedHashMap.newLinkedHashMap(parameters.size());
    for (Parameter parameter : parameters) {
      String escaped =
          parameter.rest()
              ? String.join("/", words.subList(parameter.index(), words.size()))
              : words.get(parameter.index());
      values.put(parameter.name(), Escapes.decodeOrKeep(escaped));
    }
    return request.withPathParameters(values);
  }

  private static String unalias(String segment) {
    Matcher alias = ALIAS.matcher(segment);
    return alias.matches() ? alias.replaceFirst("{$1$2}") : segment;
  }

  private static String advice(String segment) {
    Matcher named = FOREIGN_NAME.matcher(segment.replaceFirst("^.*[-.](?=:)", ""));
    String name = named.find() ? named.group(1) : "name";
    boolean takesRest =
        segment.matches(
            "\\*\\*|\\{?\\*\\w+}?|<path:.*|.*\\.\\.\\..*|.*:\\.[*+]}|:\\w+[*+]|.*:path}");
    return "a parameter is a whole segment, written {name}, or {name...} for all the rest; in place of %s write {%s%s}, and check its value in the handler"
        .formatted(segment, name, takesRest ? "..." : "");
  }

  private static String literal(String route, String segment) {
    if (FOREIGN.matcher(segment).matches()) {
      throw bad(route, advice(segment));
    }
    try {
      return Escapes.word(Target.element(segment));
    } catch (IllegalArgumentException e) {
      throw bad(route, String.valueOf(e.getMessage()));
    }
  }

  private static IllegalArgumentException bad(String route, String cause) {
    return new IllegalArgumentException("bad route \"" + route + "\": " + cause);
  }
}

package dev.caryatid.process.config;

import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.OffsetDateTime;
import java.time.format.DateTimeFormatter;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.tomlj.Toml;
import org.tomlj.TomlArray;
import org.tomlj.TomlParseError;
import org.tomlj.TomlParseOptions;
import org.tomlj.TomlParseResult;
import org.tomlj.TomlPosition;
import org.tomlj.TomlTable;

/** Reads TOML. */
final class TomlReader {
  private static final int MAX_SYNTAX_ERRORS = 20;

  /** From where a key or a list's element starts, to the end of a bare number. */
  private static final Pattern NUMBER =
      Pattern.compile("(?:(?:[\\w.\\s-]|\"(?:[^\"\\\\]|\\\\.)*+\"|'[^']*+')++=)?\\s*+([\\w.+-]++)");

  private final Findings problems = new Findings();

  private final List<String> lines;

  private TomlReader(String text) {
    lines = text.lines().toList();
  }

  static Node.Table read(String text, Place top) {
    TomlParseResult parsed = Toml.parse(text, TomlParseOptions.sourceless());
    var reader = new TomlReader(text);
    if (parsed.hasErrors()) {
      reader.report(parsed.errors(), text, top);
      reader.problems.throwIfAny();
    }
    Node.Table root = reader.table(parsed, top, 0);
    reader.problems.throwIfAny();
    return root;
  }

  private void report(List<TomlParseError> errors, String text, Place top) {
    var syntax = new SyntaxErrors(text);
    for (TomlParseError error : errors.subList(0, Math.min(errors.size(), MAX_SYNTAX_ERRORS))) {
      int line = error.position().line();
      int start = syntax.tomlValueStart(line);
      var place = top.onLine(line).child(syntax.tomlPath(start));
      String complaint = String.valueOf(error.getMessage());
      String earlier = complaint.replaceFirst("^.* previously defined at (line \\d+).*$", "$1");
      problems.add(
          place,
          earlier.equals(complaint)
              ? syntax.cause(place, start, error.position().column(), complaint)
              : "is already set on " + earlier);
    }
  }

  private Node.Table table(TomlTable source, Place place, int depth) {
    var table = new Node.Table(place);
    for (String key : source.keySet()) {
      List<String> path = List.of(key);
      Object value = Objects.requireNonNull(source.get(path));
      table.add(
          key, node(value, place.child(key), source.inputPositionOf(path), depth + 1), problems);
    }
    return table;
  }

  private Node node(Object value, Place key, @Nullable TomlPosition position, int depth) {
    Place place = position == null ? key : key.onLine(position.line());
    if (depth > Node.MAX_DEPTH) {
      throw Findings.failure(place, Node.TOO_DEEP);
    }
    if (value instanceof TomlTable table) {
      return table(table, place, depth);
    }
    if (value instanceof TomlArray array) {
      var items = new ArrayList<Node>();
      for (int i = 0; i < array.size(); i++) {
        items.add(node(array.get(i), place.element(i), array.inputPositionOf(i), depth + 1));
      }
      return new Node.Items(place, items);
    }
    String text = text(value);
    return new Node.Scalar(
        place, value instanceof Number && position != null ? spelling(position, text) : text, text);
  }

  /** The parser keeps a number's value alone, in which {@code 1.10} and {@code 1.1} are one. */
  private String spelling(TomlPosition position, String orElse) {
    String line = lines.get(position.line() - 1);
    Matcher number =
        NUMBER
            .matcher(line)
            .region(line.offsetByCodePoints(0, position.column() - 1), line.length());
    return number.lookingAt() ? number.group(1) : orElse;
  }

  /** The toString of a time leaves out zero seconds, which many parsers insist on. */
  private static String text(Object scalar) {
    return switch (scalar) {
      case OffsetDateTime time -> DateTimeFormatter.ISO_OFFSET_DATE_TIME.format(time);
      case LocalDateTime time -> DateTimeFormatter.ISO_LOCAL_DATE_TIME.format(time);
      case LocalTime time -> DateTimeFormatter.ISO_LOCAL_TIME.format(time);
      default -> scalar.toString();
    };
  }
}

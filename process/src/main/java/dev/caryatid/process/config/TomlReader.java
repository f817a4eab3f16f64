package dev.caryatid.process.config;

import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.OffsetDateTime;
import java.time.format.DateTimeFormatter;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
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

  private final Findings problems = new Findings();

  private TomlReader() {}

  static Node.Table read(String text, Place top) {
    TomlParseResult parsed = Toml.parse(text, TomlParseOptions.sourceless());
    var reader = new TomlReader();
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
      var place = new Place(top.source(), line, syntax.tomlPath(start));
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
      Place child = at(place.child(key), source.inputPositionOf(path));
      table.add(key, node(Objects.requireNonNull(source.get(path)), child, depth + 1), problems);
    }
    return table;
  }

  private Node node(Object value, Place place, int depth) {
    if (depth > Node.MAX_DEPTH) {
      throw Findings.failure(place, Node.TOO_DEEP);
    }
    if (value instanceof TomlTable table) {
      return table(table, place, depth);
    }
    if (value instanceof TomlArray array) {
      var items = new ArrayList<Node>();
      for (int i = 0; i < array.size(); i++) {
        items.add(node(array.get(i), at(place.element(i), array.inputPositionOf(i)), depth + 1));
      }
      return new Node.Items(place, items);
    }
    return new Node.Scalar(place, text(value));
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

  private static Place at(Place place, @Nullable TomlPosition position) {
    return position == null ? place : place.onLine(position.line());
  }
}

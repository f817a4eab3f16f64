package dev.caryatid.process.config;

import dev.caryatid.process.config.Binder.Range;
import dev.caryatid.process.topic.Topics;
import dev.caryatid.sdk.InvalidTopicException;
import java.nio.file.Path;
import java.util.Collection;
import java.util.List;
import java.util.TreeSet;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Reads values without stopping at a bad one: it notes the fault and gives a default or null. */
final class Checker {
  private final Findings problems = new Findings();
  private final Findings warnings = new Findings();
  private final UnknownKeys unknownKeys = new UnknownKeys();
  private final Binder binder;

  private final Catalog catalog;

  Checker(Path folder, Catalog catalog) {
    this.catalog = catalog;
    binder = new Binder(folder, problems);
  }

  UnknownKeys unknownKeys() {
    return unknownKeys;
  }

  void problem(Place place, String cause) {
    problems.add(place, cause);
  }

  void warn(Place place, String cause) {
    warnings.add(place, cause);
  }

  /** Throws if there was a problem, and otherwise returns the warnings. */
  List<String> finish() {
    problems.throwIfAny();
    unknownKeys.report(warnings);
    return warnings.lines();
  }

  <T> T value(Node.Table table, String key, Class<T> type, Range range, T orElse) {
    Object value = bind(table.get(key), type, range);
    return value == null ? orElse : type.cast(value);
  }

  Node.@Nullable Table table(Node node) {
    return binder.table(node);
  }

  Node.Table tableOrEmpty(Node.Table parent, String key) {
    Node node = parent.get(key);
    Node.Table table = node == null ? null : table(node);
    return table == null ? new Node.Table(parent.place().child(key)) : table;
  }

  @Nullable Node required(Node.Table table, String key) {
    Node node = table.get(key);
    if (node != null && !(node instanceof Node.Blank)) {
      return node;
    }
    // Warnings are not shown beside errors, so a misspelling has to be pointed out here.
    String slip = Keys.nearest(key, table.entries().keySet());
    String hint = node == null && slip != null ? "; is " + slip + " a misspelling of it?" : "";
    problem(table.place().child(key), Binder.MISSING + hint);
    return null;
  }

  @Nullable String topic(@Nullable Node node, boolean isPattern) {
    if (node == null || !(bind(node, String.class, Range.ANY) instanceof String text)) {
      return null;
    }
    try {
      if (isPattern) {
        Topics.checkPattern(text);
      } else {
        Topics.checkTopic(text);
      }
      return text;
    } catch (InvalidTopicException e) {
      problem(node.place(), Secrets.maskMessage(String.valueOf(e.getMessage()), node));
      return null;
    }
  }

  /** Returns the known spelling of the name at a node. */
  @Nullable String oneOf(Node node, String kind, Collection<String> known) {
    if (!(binder.bind(node, String.class, Range.ANY) instanceof String text)) {
      return null;
    }
    String name = Keys.match(text.strip(), known);
    if (name == null) {
      String artifact =
          kind.endsWith("class") && !misplaced(text) ? BuiltIns.howToAdd(text.strip()) : null;
      String nearest = artifact == null ? Keys.nearest(text.strip(), known) : null;
      problem(
          node.place(),
          "unknown %s %s%s; known: %s"
              .formatted(
                  kind,
                  node.shown(),
                  nearest != null
                      ? " (did you mean " + nearest + "?)"
                      : artifact != null ? " (" + artifact + ")" : "",
                  known.isEmpty() ? "none" : String.join(", ", new TreeSet<>(known))));
    }
    return name;
  }

  /** Returns whether a name is there, but as another kind of thing. */
  private boolean misplaced(String name) {
    return Stream.of(catalog.modules(), catalog.buses(), catalog.serviceTables())
        .anyMatch(kind -> Keys.match(name.strip(), kind.keySet()) != null);
  }

  /**
   * Checks a table against its settings record, if it declares one.
   *
   * @param own the table as written, whose keys must be known
   * @param merged the table with what it inherits, whose values must be good
   */
  void settings(Node.Table own, Node.Table merged, @Nullable Class<?> type, List<String> further) {
    if (type != null && type.isRecord()) {
      binder.bind(merged, type, Range.ANY);
      unknownKeys.check(own, type, further);
    }
  }

  private @Nullable Object bind(@Nullable Node node, Class<?> type, Range range) {
    return node == null || node instanceof Node.Blank ? null : binder.bind(node, type, range);
  }
}

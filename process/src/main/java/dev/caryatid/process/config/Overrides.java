package dev.caryatid.process.config;

import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * Lays {@code CARYATID_} environment variables over a file's tree. One environment often serves
 * several processes, and launchers use the prefix too, so a variable that addresses nothing is
 * never an error.
 */
final class Overrides {
  private static final String PREFIX = "CARYATID_";

  private Overrides() {}

  /** Changes the tree, and returns warnings about variables that were meant for it but unusable. */
  static List<String> apply(Map<String, String> environment, Node.Table root) {
    var ignored = new Findings();
    var variables = new TreeMap<String, String>();
    for (Map.Entry<String, String> variable : environment.entrySet()) {
      if (variable.getKey().startsWith(PREFIX)) {
        variables.put(variable.getKey(), variable.getValue());
      }
    }
    for (Map.Entry<String, String> variable : variables.entrySet()) {
      List<String> keys = keysOf(variable.getKey());
      boolean isTopLevel = keys.size() == 1;
      if (isTopLevel && !ProcessReader.TOP_VALUES.contains(keys.getFirst())) {
        continue;
      }
      var place = new Place(variable.getKey(), Place.VARIABLE, "");
      if (keys.contains("")
          || keys.size() > Node.MAX_DEPTH
          || set(root, place, keys, variable.getValue()) == null) {
        ignored.add(place, "is ignored, as it does not address a value");
      }
    }
    return ignored.lines();
  }

  private static List<String> keysOf(String variable) {
    String path = variable.substring(PREFIX.length()).toLowerCase(Locale.ROOT);
    return List.of(Keys.normal(path).split("--", -1));
  }

  /** Returns the node with the value set under it, or null, unchanged, if it has no such place. */
  private static @Nullable Node set(
      @Nullable Node node, Place place, List<String> keys, String value) {
    if (keys.isEmpty()) {
      return node instanceof Node.Table ? null : new Node.Scalar(place, value);
    }
    String key = keys.getFirst();
    List<String> rest = keys.subList(1, keys.size());
    if (node instanceof Node.Scalar) {
      return null;
    }
    int index = key.matches("[0-9]{1,9}") ? Integer.parseInt(key) : -1;
    if (index >= 0 && (node == null || node instanceof Node.Blank)) {
      return null;
    }
    if (node instanceof Node.Items list) {
      if (index < 0 || index >= list.items().size()) {
        return null;
      }
      Node item = set(list.items().get(index), place.element(index), rest, value);
      if (item == null) {
        return null;
      }
      list.items().set(index, item);
      return list;
    }
    Node.Table table =
        node instanceof Node.Table existing
            ? existing
            : new Node.Table(node == null ? place : node.place());
    String spelling = spelling(table, key);
    Node child = set(table.get(spelling), place.child(spelling), rest, value);
    if (child == null) {
      return null;
    }
    table.put(spelling, child);
    return table;
  }

  /** A variable's name has no case of its own, so it finds a key in any. */
  private static String spelling(Node.Table table, String key) {
    String spelling = key;
    for (Node.Entry entry : table.entries().values()) {
      String normal = Keys.normal(entry.key());
      if (normal.equals(key)) {
        return entry.key();
      }
      if (normal.equalsIgnoreCase(key)) {
        spelling = entry.key();
      }
    }
    return spelling;
  }
}

package dev.caryatid.process.config;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Lays properties and {@code CARYATID_} environment variables over the files' tree. One environment
 * often serves several processes, and launchers use the prefix too, so a variable that addresses
 * nothing is never an error.
 */
final class Overrides {
  private static final String PREFIX = "CARYATID_";

  /** What Kubernetes sets for a service whose name starts with ours. */
  private static final Pattern SERVICE_LINK =
      Pattern.compile(
          "(?s).*_(?:SERVICE_(?:HOST|PORT\\w*)|PORT_[0-9]+_(?:TCP|UDP)\\w*)=.*|.*_PORT=(?:tcp|udp)://.*");

  private static final Pattern LEVEL = Pattern.compile("\\[([^\\]]*)]|[^.\\[]+");

  private final Node.Table root;
  private final KnownKeys known;
  private final Findings warnings = new Findings();

  Overrides(Node.Table root, Catalog catalog) {
    this.root = root;
    this.known = new KnownKeys(root, catalog);
  }

  /** Returns the warnings about what was meant for the tree but is unusable. */
  List<String> warnings() {
    return warnings.lines();
  }

  /** Sets values by dotted keys such as {@code message-router.route[0].bus}. */
  void applyProperties(Map<String, String> properties) {
    List<String> names = new ArrayList<>(properties.keySet());
    // The tables come first, in their order, as a table's class decides which keys it has.
    for (String name : names) {
      List<String> keys = respell(keysOf(name));
      if (keys.size() >= 2 && List.of("module", "message-bus").contains(keys.getFirst())) {
        ensureTable(name, keys.subList(0, 2));
      }
    }
    names.sort(
        Comparator.comparing((String name) -> !name.endsWith(".class"))
            .thenComparing(Overrides::byIndex));
    for (String name : names) {
      List<String> keys = respell(keysOf(name));
      String value = requireNonNull(properties.get(name));
      if (value.isEmpty() && isTable(keys)) {
        ensureTable(name, keys);
      } else if (!assign(Place.variable(name), keys, value, true)) {
        warnings.add(Place.variable(name), "is ignored, as it does not address a value");
      }
    }
  }

  /** What stands in brackets is one level, even if it has dots. */
  private static List<String> keysOf(String property) {
    return LEVEL
        .matcher(property)
        .results()
        .map(level -> Objects.requireNonNullElse(level.group(1), level.group()))
        .toList();
  }

  /** A list grows by one element at a time, so {@code [2]} has to come before {@code [10]}. */
  private static String byIndex(String name) {
    return Pattern.compile("\\[([0-9]{1,9})]")
        .matcher(name)
        .results()
        .map(index -> "%09d".formatted(Integer.parseInt(index.group(1))))
        .collect(Collectors.joining());
  }

  private boolean isTable(List<String> keys) {
    return keys.size() == 1
        ? known.under(List.of()).contains(keys.getFirst())
            && !ProcessReader.TOP_VALUES.contains(keys.getFirst())
        : keys.size() == 2 && List.of("module", "message-bus").contains(keys.getFirst());
  }

  private void ensureTable(String source, List<String> keys) {
    Node.Table table = root;
    Place place = Place.top(source);
    for (String key : keys) {
      place = place.child(key);
      Node node = table.get(key);
      if (node == null || node instanceof Node.Blank) {
        node = new Node.Table(place);
        table.put(key, node);
      }
      if (!(node instanceof Node.Table inner)) {
        return;
      }
      table = inner;
    }
  }

  void applyEnvironment(Map<String, String> environment) {
    environment.entrySet().stream()
        .filter(variable -> variable.getKey().startsWith(PREFIX))
        .sorted(
            Map.Entry.comparingByKey(
                Comparator.comparing(
                        (String name) -> !name.toUpperCase(Locale.ROOT).endsWith("__CLASS"))
                    .thenComparing(Comparator.naturalOrder())))
        .forEach(variable -> apply(variable.getKey(), variable.getValue()));
  }

  private void apply(String name, String given) {
    String path = Keys.normal(name.substring(PREFIX.length()).toLowerCase(Locale.ROOT));
    List<String> keys = respell(List.of(path.split("--", -1)));
    Place place = Place.variable(name);
    if (keys.size() == 1 && !ProcessReader.TOP_VALUES.contains(keys.getFirst())) {
      String advice = SERVICE_LINK.matcher(name + "=" + given).matches() ? null : advice(path);
      if (advice != null) {
        warnings.add(place, "is ignored; " + advice);
      }
      return;
    }
    List<List<String>> meant = known.valuesSpelled(Keys.letters(path));
    if (!meant.isEmpty() && !meant.contains(keys) && !keys.contains("")) {
      boolean sets = known.takesAnyKey(keys.subList(0, keys.size() - 1));
      warnings.add(
          place, (sets ? "sets " + String.join(".", keys) : "is ignored") + "; " + advice(path));
      if (!sets) {
        return;
      }
    }
    String value = VariableText.withoutLineEnd(given);
    String unquoted = VariableText.betweenQuotes(value);
    if (unquoted != null && VariableText.betweenQuotes(unquoted) == null) {
      warnings.add(
          place,
          "is read without the quotes around it; remove them, or to keep them, add quotes of the other kind");
    }
    if (!assign(place, keys, unquoted == null ? value : unquoted, false)) {
      warnings.add(place, "is ignored, as it does not address a value");
    }
  }

  /** Returns how to write a variable whose levels are parted wrongly, if it is meant for us. */
  private @Nullable String advice(String path) {
    List<List<String>> meant = known.valuesSpelled(Keys.letters(path));
    if (!meant.isEmpty()) {
      return meant.stream()
          .map(keys -> "to set " + String.join(".", keys) + ", write " + nameOf(keys))
          .collect(Collectors.joining("; "));
    }
    for (String table : known.under(List.of())) {
      if (isTable(List.of(table)) && path.startsWith(Keys.normal(table) + "-")) {
        return "two underscores part the levels of a key, as in "
            + nameOf(List.of("module", "rest-server", "port"));
      }
    }
    if (path.equals("log-level")) {
      return "the command's log levels are set by CARYATID_LOG";
    }
    String nearest = Keys.nearest(path, ProcessReader.TOP_VALUES);
    boolean isSlip =
        nearest != null && Math.abs(nearest.length() - path.length()) <= 1 && path.length() > 4;
    return isSlip ? "did you mean " + nameOf(List.of(requireNonNull(nearest))) + "?" : null;
  }

  private static String nameOf(List<String> keys) {
    return PREFIX
        + String.join("__", keys).replace(".", "").replace('-', '_').toUpperCase(Locale.ROOT);
  }

  private List<String> respell(List<String> keys) {
    List<String> spelled = new ArrayList<>();
    for (String key : keys) {
      boolean usable = !key.isEmpty() && spelled.size() < Node.MAX_DEPTH;
      spelled.add(Objects.requireNonNullElse(usable ? known.spelling(spelled, key) : null, key));
    }
    return spelled;
  }

  private boolean assign(Place place, List<String> keys, String value, boolean growsLists) {
    return !keys.isEmpty()
        && !keys.contains("")
        && keys.size() <= Node.MAX_DEPTH
        && set(root, place, keys, value, growsLists) != null;
  }

  /** Returns the element that a level picks, or -1 if it is no number. */
  static int indexOf(String key) {
    return key.matches("[0-9]{1,9}") ? Integer.parseInt(key) : -1;
  }

  /** Returns the node with the value set under it, or null, unchanged, if it has no such place. */
  private static @Nullable Node set(
      @Nullable Node node, Place place, List<String> keys, String value, boolean growsLists) {
    if (keys.isEmpty()) {
      return node instanceof Node.Table ? null : new Node.Scalar(place, value);
    }
    String key = keys.getFirst();
    List<String> rest = keys.subList(1, keys.size());
    int index = indexOf(key);
    boolean absent = node == null || node instanceof Node.Blank;
    // A list that properties give replaces the file's, as a later file's would.
    if (growsLists
        && index == 0
        && !(node instanceof Node.Table)
        && (node == null || !node.place().isVariable())) {
      return setElement(new Node.Items(place, new ArrayList<>()), place, 0, rest, value, true);
    }
    if (node instanceof Node.Scalar || (index >= 0 && absent)) {
      return null;
    }
    if (node instanceof Node.Items list) {
      return setElement(list, place, index, rest, value, growsLists);
    }
    Node.Table table =
        node instanceof Node.Table existing
            ? existing
            : new Node.Table(node == null ? place : node.place());
    Node child = set(table.get(key), place.child(key), rest, value, growsLists);
    if (child == null) {
      return null;
    }
    table.put(key, child);
    return table;
  }

  private static @Nullable Node setElement(
      Node.Items list,
      Place place,
      int index,
      List<String> rest,
      String value,
      boolean growsLists) {
    List<Node> items = list.items();
    boolean appends = growsLists && index == items.size();
    if (!appends && (index < 0 || index >= items.size())) {
      return null;
    }
    Node item =
        set(appends ? null : items.get(index), place.element(index), rest, value, growsLists);
    if (item == null) {
      return null;
    }
    if (appends) {
      items.add(item);
    } else {
      items.set(index, item);
    }
    return list;
  }
}

package dev.caryatid.process.config;

import dev.caryatid.sdk.Config;
import java.lang.reflect.RecordComponent;
import java.lang.reflect.Type;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The keys that a variable could mean: those in the files, and those that something declares. */
final class KnownKeys {
  private final Node.Table root;
  private final Catalog catalog;

  KnownKeys(Node.Table root, Catalog catalog) {
    this.root = root;
    this.catalog = catalog;
  }

  /** Returns the known spelling of a key under a path, whatever style it is given in. */
  @Nullable String spelling(List<String> path, String key) {
    Set<String> known = under(path);
    String exact = Keys.match(key, known);
    if (exact != null) {
      return exact;
    }
    return known.stream()
        .filter(candidate -> Keys.letters(candidate).equals(Keys.letters(key)))
        .findFirst()
        .orElse(null);
  }

  /** Returns the paths of the values whose keys, run together, have these letters. */
  List<List<String>> valuesSpelled(String letters) {
    List<List<String>> found = new ArrayList<>();
    search(List.of(), letters, found);
    return found;
  }

  private void search(List<String> path, String letters, List<List<String>> found) {
    for (String key : path.size() < Node.MAX_DEPTH ? under(path) : Set.<String>of()) {
      String start = Keys.letters(key);
      List<String> longer = Stream.concat(path.stream(), Stream.of(key)).toList();
      if (start.equals(letters)) {
        if (isValue(longer)) {
          found.add(longer);
        }
      } else if (!start.isEmpty() && letters.startsWith(start)) {
        search(longer, letters.substring(start.length()), found);
      }
    }
  }

  private boolean isValue(List<String> path) {
    return !(nodeAt(path) instanceof Node.Table)
        && declaredUnder(path).isEmpty()
        && !(path.size() == 1 && ProcessReader.TOP_TABLES.contains(path.getFirst()));
  }

  /** Returns whether a table may hold any key, as nothing declares which are read. */
  boolean takesAnyKey(List<String> path) {
    if (path.isEmpty() || path.getFirst().equals("global")) {
      return !path.isEmpty();
    }
    Type type = typeAt(path);
    return type != null
        && List.of(Record.class, Map.class, Config.class).contains(Binder.rawClass(type));
  }

  Set<String> under(List<String> path) {
    Set<String> keys = new LinkedHashSet<>();
    switch (nodeAt(path)) {
      case Node.Table table -> table.entries().values().forEach(entry -> keys.add(entry.key()));
      case Node.Items list ->
          IntStream.range(0, list.items().size()).forEach(i -> keys.add(Integer.toString(i)));
      case null, default -> {}
    }
    for (String declared : declaredUnder(path)) {
      if (Keys.match(declared, keys) == null) {
        keys.add(declared);
      }
    }
    return keys;
  }

  private List<String> declaredUnder(List<String> path) {
    List<String> keys = new ArrayList<>();
    String where = Keys.normal(String.join(".", path));
    switch (where) {
      case "" -> {
        keys.addAll(ProcessReader.TOP_VALUES);
        keys.addAll(ProcessReader.TOP_TABLES);
        keys.addAll(catalog.serviceTables().keySet());
      }
      case "global" -> keys.add("startup");
      case "global.startup" -> keys.add("topic");
      case "message-bus" -> keys.add("internal");
      case "message-router" -> keys.add("request-timeout");
      case "message-correlator" -> keys.addAll(List.of("timeout", "dialect"));
      default -> {
        if (path.size() == 2 && where.startsWith("message-bus.")) {
          keys.addAll(ProcessReader.IN_MEMORY_KEYS);
        } else if (path.size() == 2 && where.startsWith("module.")) {
          keys.add("class");
        }
        Type type = typeAt(path);
        if (type != null && Binder.rawClass(type).isRecord()) {
          for (RecordComponent component : Binder.rawClass(type).getRecordComponents()) {
            keys.add(Keys.ofComponent(component.getName()));
          }
        }
      }
    }
    return keys;
  }

  /** Returns what a settings record says that a path holds. */
  private @Nullable Type typeAt(List<String> path) {
    String top = Keys.normal(path.getFirst());
    boolean hasId = path.size() > 1 && (top.equals("module") || top.equals("message-bus"));
    Type type;
    if (hasId) {
      var classes = top.equals("module") ? catalog.modules() : catalog.buses();
      String named =
          nodeAt(List.of(top, path.get(1), "class")) instanceof Node.Scalar given
              ? given.text().strip()
              : path.get(1);
      String known = Keys.match(named, classes.keySet());
      type = known == null ? null : classes.get(known);
    } else {
      type = catalog.serviceTables().get(top);
    }
    for (String key : path.subList(hasId ? 2 : 1, path.size())) {
      type = type == null ? null : within(type, key);
    }
    return type;
  }

  private static @Nullable Type within(Type type, String key) {
    Class<?> raw = Binder.rawClass(type);
    if (raw == Record.class || raw == Config.class) {
      return raw;
    }
    if (!raw.isRecord()) {
      return raw == List.class || raw == Map.class ? Binder.contentType(type) : null;
    }
    for (RecordComponent component : raw.getRecordComponents()) {
      if (Keys.ofComponent(component.getName()).equals(Keys.normal(key))) {
        Type held = component.getGenericType();
        return component.getType() == Optional.class ? Binder.contentType(held) : held;
      }
    }
    return null;
  }

  private @Nullable Node nodeAt(List<String> path) {
    Node node = root;
    for (String key : path) {
      int index = Overrides.indexOf(key);
      node =
          switch (node) {
            case Node.Table table -> table.get(key);
            case Node.Items list when index >= 0 && index < list.items().size() ->
                list.items().get(index);
            case null, default -> null;
          };
    }
    return node;
  }
}

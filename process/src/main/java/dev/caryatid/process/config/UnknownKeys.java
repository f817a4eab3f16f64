package dev.caryatid.process.config;

import java.lang.reflect.RecordComponent;
import java.lang.reflect.Type;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** Warns of keys that nothing reads, and says what was probably meant. */
final class UnknownKeys {
  /** Keys of Rust Caryatid's in-memory bus that have no counterpart here. */
  private static final List<String> RUST_QUEUE_KEYS =
      List.of("dispatch-queue-size", "worker-queue-size");

  private record Stray(Node.Entry entry, Collection<String> known) {}

  private final List<Stray> strays = new ArrayList<>();
  private final Map<String, String> homes = new HashMap<>();

  /** Notes a table's keys, without checking them, as the home of any that turn up elsewhere. */
  void declare(Node.Table table, Collection<String> known) {
    String path = table.place().path();
    String home =
        path.isEmpty()
            ? "at the top level, before any table"
            : path.endsWith("]")
                ? "in [[" + path.substring(0, path.lastIndexOf('[')) + "]]"
                : "in [" + path + "]";
    for (String key : known) {
      homes.putIfAbsent(Keys.normal(key), home);
    }
  }

  void check(Node.Table table, Collection<String> known) {
    declare(table, known);
    for (Node.Entry entry : table.entries().values()) {
      if (Keys.match(entry.key(), known) == null) {
        strays.add(new Stray(entry, known));
      }
    }
  }

  /** Checks a table, and those within it, against a record and some further keys. */
  void check(Node.Table table, Class<?> record, List<String> further) {
    var known = new ArrayList<>(further);
    for (RecordComponent component : record.getRecordComponents()) {
      String key = Keys.ofComponent(component.getName());
      known.add(key);
      Node value = table.get(key);
      if (value != null) {
        checkWithin(value, component.getGenericType());
      }
    }
    check(table, known);
  }

  /** Call this last, when the home of every key is known. */
  void report(Findings warnings) {
    for (Stray stray : strays) {
      warnings.add(stray.entry().value().place(), advice(stray));
    }
  }

  private void checkWithin(Node node, Type type) {
    Class<?> raw = Binder.rawClass(type);
    if (raw == Optional.class) {
      checkWithin(node, Binder.contentType(type));
    } else if (raw == List.class) {
      for (Node element : Binder.elements(node)) {
        checkWithin(element, Binder.contentType(type));
      }
    } else if (raw == Map.class && node instanceof Node.Table table) {
      for (Node.Entry entry : table.entries().values()) {
        checkWithin(entry.value(), Binder.contentType(type));
      }
    } else if (raw.isRecord() && node instanceof Node.Table table) {
      check(table, raw, List.of());
    }
  }

  private String advice(Stray stray) {
    String key = Keys.normal(stray.entry().key());
    if (RUST_QUEUE_KEYS.contains(key)) {
      return "has no effect; the only queue is the subscriber's, sized by subscriber-queue-size";
    }
    boolean isTable = stray.entry().value() instanceof Node.Table;
    String unknown = isTable ? "unknown table" : "unknown key";
    if (isTable
        && stray.known().contains("global")
        && List.of("mesh", "monitor", "tracing").contains(key)) {
      return unknown + "; " + BuiltIns.howToAdd(key);
    }
    String nearest = Keys.nearest(key, stray.known());
    String home = homes.get(key);
    String belongs = home == null ? "" : "; it belongs " + home;
    if (nearest != null) {
      String guess = unknown + "; did you mean " + nearest + "?";
      return home == null ? guess : guess + " As spelled, it belongs " + home;
    }
    if (home != null) {
      return unknown + belongs;
    }
    if (isTable && stray.known().contains("global")) {
      return unknown + "; modules see only their own table and what is under [global]";
    }
    return stray.known().isEmpty()
        ? unknown
        : unknown + "; known keys: " + String.join(", ", stray.known());
  }
}

package dev.caryatid.process.config;

import dev.caryatid.process.topic.Topics;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A value of any file format. Scalars stay text until someone asks for a type, so a number reads
 * the same whether it was quoted, bare or set in the environment.
 */
sealed interface Node {
  /** How deep tables and lists may nest. */
  int MAX_DEPTH = 32;

  /** The fault of a file that passes {@link #MAX_DEPTH}. */
  String TOO_DEEP = "tables and lists nest more than " + MAX_DEPTH + " deep";

  Place place();

  /** Returns this value as an error may show it. */
  default String shown() {
    return switch (this) {
      case Scalar scalar ->
          Secrets.isSecretKey(place().path())
              ? "a secret value (not shown)"
              : Topics.quote(Secrets.maskValue(scalar.text()));
      case Table table -> "a table";
      case Items items -> "a list";
      case Blank blank -> "no value";
    };
  }

  /**
   * Text, a number, a truth value or a date.
   *
   * @param text as it is spelled
   * @param number what to read when a number is wanted, which differs for a bare number in TOML
   */
  record Scalar(Place place, String text, String number) implements Node {
    Scalar(Place place, String text) {
      this(place, text, text);
    }

    @Override
    public String toString() {
      return shown();
    }
  }

  /** The null of YAML and JSON: a missing value, or an empty table where a table is wanted. */
  record Blank(Place place) implements Node {}

  /** A list. */
  record Items(Place place, List<Node> items) implements Node {}

  /** A key as the file spells it, and its value. */
  record Entry(String key, Node value) {}

  /** Entries in file order, by {@link Keys#normal} key. It is changed only while being built. */
  record Table(Place place, Map<String, Entry> entries) implements Node {
    Table(Place place) {
      this(place, new LinkedHashMap<>());
    }

    /** Adds a key of a file, where a second spelling of the same key is a fault. */
    void add(String key, Node value, Findings problems) {
      Entry first = entries.putIfAbsent(Keys.normal(key), new Entry(key, value));
      if (first != null) {
        String spelling = first.key().equals(key) ? "" : " (- and _ are alike in keys)";
        problems.add(
            value.place(), "is already set on line " + first.value().place().line() + spelling);
      }
    }

    void put(String key, Node value) {
      entries.put(Keys.normal(key), new Entry(key, value));
    }

    @Nullable Node get(String key) {
      Entry entry = entries.get(Keys.normal(key));
      return entry == null ? fromVariable(key) : entry.value();
    }

    /** A variable's name cannot show the style of a key, so it stands for the key in any. */
    private @Nullable Node fromVariable(String key) {
      for (Entry entry : entries.values()) {
        if (entry.value().place().isVariable()
            && !key.contains(".")
            && Keys.letters(entry.key()).equals(Keys.letters(key))) {
          return entry.value();
        }
      }
      return null;
    }

    /** Follows a dotted path. A key that itself has dots wins over a path spelled the same. */
    @Nullable Node find(String path) {
      Node whole = get(path);
      if (whole != null) {
        return whole;
      }
      for (int dot = path.lastIndexOf('.'); dot >= 0; dot = path.lastIndexOf('.', dot - 1)) {
        if (get(path.substring(0, dot)) instanceof Table inner) {
          Node found = inner.find(path.substring(dot + 1));
          if (found != null) {
            return found;
          }
        }
      }
      return null;
    }

    /** Lays a later file's table over this one. Keys keep their order, and lists are replaced. */
    void overlay(Table later) {
      for (Entry entry : later.entries().values()) {
        Entry earlier = entries.get(Keys.normal(entry.key()));
        if (earlier != null
            && earlier.value() instanceof Table lower
            && entry.value() instanceof Table upper) {
          lower.overlay(upper);
        } else if (earlier == null || !(entry.value() instanceof Blank)) {
          put(entry.key(), entry.value());
        }
      }
    }

    /** Returns this table with what it lacks, at any depth, taken from another. */
    Table over(Table defaults) {
      var merged = new Table(place, new LinkedHashMap<>(entries));
      for (Entry inherited : defaults.entries().values()) {
        Entry own = entries.get(Keys.normal(inherited.key()));
        if (own == null || own.value() instanceof Blank) {
          merged.put(inherited.key(), inherited.value());
        } else if (own.value() instanceof Table upper && inherited.value() instanceof Table lower) {
          merged.put(own.key(), upper.over(lower));
        }
      }
      return merged;
    }
  }
}

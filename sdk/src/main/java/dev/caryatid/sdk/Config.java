package dev.caryatid.sdk;

import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Set;

/**
 * An immutable table of configuration. A key may be a dotted path into nested tables, and {@code -}
 * and {@code _} in it are alike. Text is converted where its meaning is plain, so {@code "4340"} is
 * a number too.
 *
 * <p>Every getter throws {@link ConfigException} for a value of the wrong kind, even when it is
 * given a default. One without a default also throws if the key is missing.
 */
public interface Config {
  /** Returns whether the key has a value. */
  boolean has(String key);

  /** Returns this table's own keys, in file order and as the file spells them. */
  Set<String> keys();

  /** Returns text. */
  String getString(String key);

  /** Returns text, or the default. */
  default String getString(String key, String orElse) {
    return has(key) ? getString(key) : orElse;
  }

  /** Returns a whole number, which may be written as a size such as {@code "8 MiB"}. */
  int getInt(String key);

  /** Returns a whole number, or the default. */
  default int getInt(String key, int orElse) {
    return has(key) ? getInt(key) : orElse;
  }

  /** Returns a whole number, which may be written as a size such as {@code "8 GiB"}. */
  long getLong(String key);

  /** Returns a whole number, or the default. */
  default long getLong(String key, long orElse) {
    return has(key) ? getLong(key) : orElse;
  }

  /** Returns a number. */
  double getDouble(String key);

  /** Returns a number, or the default. */
  default double getDouble(String key, double orElse) {
    return has(key) ? getDouble(key) : orElse;
  }

  /** Returns true or false. */
  boolean getBoolean(String key);

  /** Returns true or false, or the default. */
  default boolean getBoolean(String key, boolean orElse) {
    return has(key) ? getBoolean(key) : orElse;
  }

  /** Returns a duration, written as a number of seconds or as text such as {@code "250ms"}. */
  Duration getDuration(String key);

  /** Returns a duration, or the default. */
  default Duration getDuration(String key, Duration orElse) {
    return has(key) ? getDuration(key) : orElse;
  }

  /** Returns a path; a relative one starts at the config file's folder. */
  Path getPath(String key);

  /** Returns a path, or the default. */
  default Path getPath(String key, Path orElse) {
    return has(key) ? getPath(key) : orElse;
  }

  /**
   * Returns a list of any type that {@link #as} binds, or of {@code Config} for tables. A single
   * value is a list of one.
   */
  <T> List<T> getList(String key, Class<T> elementType);

  /** Returns a list, or the default. */
  default <T> List<T> getList(String key, Class<T> elementType, List<T> orElse) {
    return has(key) ? getList(key, elementType) : orElse;
  }

  /** Returns a nested table. */
  Config getTable(String key);

  /** Returns a nested table, or the default. */
  default Config getTable(String key, Config orElse) {
    return has(key) ? getTable(key) : orElse;
  }

  /**
   * Binds this table to a record: component {@code maxBodySize} reads key {@code max-body-size}.
   * Components may be the types of the getters, enums, records, and lists and maps of them. A key
   * is required unless its component has a {@link Setting#orElse} or is an {@code Optional}, a
   * list, a map or {@code @Nullable}.
   *
   * @throws ConfigException listing every bad value, or with the message of an {@link
   *     IllegalArgumentException} from the record's constructor
   */
  <T extends Record> T as(Class<T> type);

  /** Returns, for the caller to throw, an error that points at the key's file and line. */
  ConfigException error(String key, String cause);
}

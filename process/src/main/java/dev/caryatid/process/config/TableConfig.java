package dev.caryatid.process.config;

import dev.caryatid.process.config.Binder.Range;
import dev.caryatid.sdk.Config;
import dev.caryatid.sdk.ConfigException;
import java.lang.invoke.MethodType;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Collections;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;

/** One table of the tree, as modules see it. */
final class TableConfig implements Config {
  private final Node.Table table;
  private final Path folder;
  private final List<Path> files;
  private final List<String> loadWarnings;

  TableConfig(Node.Table table, Path folder) {
    this(table, folder, List.of(), List.of());
  }

  TableConfig(Node.Table table, Path folder, List<Path> files, List<String> loadWarnings) {
    this.files = files;
    this.table = table;
    this.folder = folder;
    this.loadWarnings = loadWarnings;
  }

  Node.Table table() {
    return table;
  }

  Path folder() {
    return folder;
  }

  /** Returns the files that the root table was read from. */
  List<Path> files() {
    return files;
  }

  List<String> loadWarnings() {
    return loadWarnings;
  }

  Config tableOrEmpty(String key) {
    return getTable(key, new TableConfig(new Node.Table(table.place().child(key)), folder));
  }

  @Override
  public boolean has(String key) {
    Node node = table.find(key);
    return node != null && !(node instanceof Node.Blank);
  }

  @Override
  public Set<String> keys() {
    var keys = new LinkedHashSet<String>();
    for (Node.Entry entry : table.entries().values()) {
      keys.add(entry.key());
    }
    return Collections.unmodifiableSet(keys);
  }

  @Override
  public String getString(String key) {
    return bind(require(key), String.class);
  }

  @Override
  public int getInt(String key) {
    return bind(require(key), Integer.class);
  }

  @Override
  public long getLong(String key) {
    return bind(require(key), Long.class);
  }

  @Override
  public double getDouble(String key) {
    return bind(require(key), Double.class);
  }

  @Override
  public boolean getBoolean(String key) {
    return bind(require(key), Boolean.class);
  }

  @Override
  public Duration getDuration(String key) {
    return bind(require(key), Duration.class);
  }

  @Override
  public Path getPath(String key) {
    return bind(require(key), Path.class);
  }

  @Override
  public <T> List<T> getList(String key, Class<T> elementType) {
    var problems = new Findings();
    List<Object> values = new Binder(folder, problems).list(require(key), elementType, Range.ANY);
    problems.throwIfAny();
    @SuppressWarnings("unchecked") // The T of int.class is Integer.
    var boxed = (Class<T>) MethodType.methodType(elementType).wrap().returnType();
    return values.stream().map(boxed::cast).toList();
  }

  @Override
  public Config getTable(String key) {
    return bind(require(key), Config.class);
  }

  @Override
  public <T extends Record> T as(Class<T> type) {
    return bind(table, type);
  }

  @Override
  public ConfigException error(String key, String cause) {
    Node node = table.find(key);
    Place absent = key.isEmpty() ? table.place() : table.place().child(key);
    return Findings.failure(
        node == null ? absent : node.place(), Secrets.maskMessage(cause, table));
  }

  /** Shows no values, since any of them could be a password. */
  @Override
  public String toString() {
    return table.place().describe("keys " + Secrets.maskValue(keys().toString()));
  }

  private Node require(String key) {
    Node node = table.find(key);
    if (node == null) {
      throw Findings.failure(table.place().child(key), Binder.missing(table, key));
    }
    return node;
  }

  private <T> T bind(Node node, Class<T> type) {
    var problems = new Findings();
    Object value = new Binder(folder, problems).bind(node, type, Range.ANY);
    problems.throwIfAny();
    return type.cast(Objects.requireNonNull(value));
  }
}

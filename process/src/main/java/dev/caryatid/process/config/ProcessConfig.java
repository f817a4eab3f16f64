package dev.caryatid.process.config;

import dev.caryatid.process.spi.Dialect;
import dev.caryatid.sdk.Config;
import dev.caryatid.sdk.ConfigException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A checked configuration with every default filled in. Lists are in file order, and there is at
 * least one bus and one route.
 */
public record ProcessConfig(
    Config root,
    String name,
    List<ModuleEntry> modules,
    List<BusEntry> buses,
    List<RouteEntry> routes,
    Dialect dialect,
    Duration shutdownDelay,
    Duration shutdownTimeout,
    int maxMessageSize,
    @Nullable String deadLetterTopic,
    @Nullable String startupTopic,
    boolean isClient,
    List<String> warnings) {

  /**
   * Checks what {@link ConfigLoader} has read.
   *
   * @throws ConfigException with every problem
   */
  public static ProcessConfig read(Config root, Catalog catalog) {
    return reader(root, catalog).read(true);
  }

  /** Does what {@link #read} does, but leaves out the modules and the start-up topic. */
  public static ProcessConfig readWithoutModules(Config root, Catalog catalog) {
    return reader(root, catalog).read(false);
  }

  /** Adds an empty table for each of these module classes that no table of the config names. */
  public static void addMissingModules(Config root, Collection<String> classes) {
    Node.Table top = loaded(root).table();
    if (!classes.isEmpty()
        && (top.get("module") == null || top.get("module") instanceof Node.Blank)) {
      top.put("module", new Node.Table(top.place().child("module")));
    }
    if (!(top.get("module") instanceof Node.Table modules)) {
      return;
    }
    List<String> named = new ArrayList<>();
    for (Node.Entry entry : modules.entries().values()) {
      if (!ProcessReader.isAbsent(entry.value())) {
        named.add(entry.key());
        if (entry.value() instanceof Node.Table table
            && table.get("class") instanceof Node.Scalar given) {
          named.add(given.text().strip());
        }
      }
    }
    for (String name : classes) {
      if (Keys.match(name, named) == null) {
        var table = new Node.Table(top.place().child("module").child(name));
        if (modules.get(name) instanceof Node.Table fromVariables) {
          table.overlay(fromVariables);
        }
        modules.put(name, table);
      }
    }
  }

  private static ProcessReader reader(Config root, Catalog catalog) {
    return new ProcessReader(loaded(root), catalog);
  }

  private static TableConfig loaded(Config root) {
    if (!(root instanceof TableConfig loaded)) {
      throw new IllegalArgumentException("the config must come from ConfigLoader");
    }
    return loaded;
  }

  /** A module to create: its class as the catalog spells it, and its table over the global one. */
  public record ModuleEntry(String id, String className, Config config) {}

  /** A bus to open, with the limits and the timeout that it sets or inherits. */
  public record BusEntry(
      String id,
      String className,
      Config config,
      int workers,
      int maxInFlight,
      int queueSize,
      Duration requestTimeout,
      boolean serialize) {}

  /** A route, whose buses are distinct and spelled as in {@link BusEntry#id}. */
  public record RouteEntry(String pattern, List<String> buses) {}
}

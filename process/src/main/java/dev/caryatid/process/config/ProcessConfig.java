package dev.caryatid.process.config;

import dev.caryatid.process.spi.Dialect;
import dev.caryatid.sdk.Config;
import dev.caryatid.sdk.ConfigException;
import java.time.Duration;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A checked configuration with every default filled in. Lists are in file order, and there is at
 * least one bus and one route.
 */
public record ProcessConfig(
    Config root,
    List<ModuleEntry> modules,
    List<BusEntry> buses,
    List<RouteEntry> routes,
    Dialect dialect,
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

  private static ProcessReader reader(Config root, Catalog catalog) {
    if (!(root instanceof TableConfig loaded)) {
      throw new IllegalArgumentException("the config must come from ConfigLoader");
    }
    return new ProcessReader(loaded, catalog);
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

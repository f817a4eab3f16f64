package dev.caryatid.process.config;

import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The module classes, bus classes and tables that Caryatid's own artifacts bring. */
public final class BuiltIns {
  private static final Map<String, String> ARTIFACTS =
      Map.ofEntries(
          Map.entry("rest-server", "rest"),
          Map.entry("console", "console"),
          Map.entry("monitor", "console"),
          Map.entry("tracing", "console"),
          Map.entry("hyveos-bridge", "bridge"),
          Map.entry("gossip-link", "bridge"),
          Map.entry("mesh", "mesh"),
          Map.entry("nats", "nats"),
          Map.entry("rabbit-mq", "rabbitmq"),
          Map.entry("clock", "modules"),
          Map.entry("spy", "modules"),
          Map.entry("record", "modules"),
          Map.entry("playback", "modules"));

  private static final Set<String> ON_NETTY =
      Set.of("rest-server", "console", "hyveos-bridge", "mesh");

  private BuiltIns() {}

  /** Returns whether a class or table of ours runs on Netty. */
  public static boolean needsNetty(String name) {
    return ON_NETTY.contains(Keys.normal(name));
  }

  /** Returns how to get a class or table that is missing, if it is one of ours. */
  static @Nullable String howToAdd(String name) {
    String artifact = ARTIFACTS.get(Keys.normal(name));
    return artifact == null
        ? null
        : "it comes with dev.caryatid:caryatid-%s, and a shaded jar must merge META-INF/services"
            .formatted(artifact);
  }
}

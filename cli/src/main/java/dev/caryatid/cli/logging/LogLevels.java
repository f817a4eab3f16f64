package dev.caryatid.cli.logging;

import ch.qos.logback.classic.Level;
import java.util.LinkedHashMap;
import java.util.Map;
import org.slf4j.Logger;

/** Reads {@code CARYATID_LOG}: a comma-separated list of {@code level} and {@code logger=level}. */
public final class LogLevels {
  private static final String VARIABLE = "CARYATID_LOG";

  private LogLevels() {}

  /**
   * Returns the level of each logger that the environment names.
   *
   * @throws IllegalArgumentException if a level is unknown
   */
  public static Map<String, Level> fromEnvironment() {
    Map<String, Level> levels = new LinkedHashMap<>();
    for (String item : variable(VARIABLE).split(",", -1)) {
      if (item.isBlank()) {
        continue;
      }
      int equals = item.indexOf('=');
      String logger = equals < 0 ? Logger.ROOT_LOGGER_NAME : item.substring(0, equals).strip();
      String name = item.substring(equals + 1).strip();
      Level level = Level.toLevel(name, null);
      if (level == null) {
        throw new IllegalArgumentException(
            VARIABLE + ": \"" + name + "\" is not one of off, error, warn, info, debug or trace");
      }
      levels.put(logger, level);
    }
    return levels;
  }

  /** Returns a variable without the quotes and line ends that env files leave on it. */
  static String variable(String name) {
    return System.getenv().getOrDefault(name, "").strip().replaceFirst("^([\"'])(.*)\\1$", "$2");
  }
}

package dev.caryatid.cli.logging;

import ch.qos.logback.classic.Level;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.StringJoiner;
import java.util.TreeMap;

/** The log as one JSON object on each line, which {@code CARYATID_LOG_FORMAT=json} asks for. */
public final class JsonLog {
  private static final String VARIABLE = "CARYATID_LOG_FORMAT";

  private JsonLog() {}

  /**
   * Returns whether the environment asks for it.
   *
   * @throws IllegalArgumentException if it names an unknown format
   */
  public static boolean isOn() {
    String format = LogLevels.variable(VARIABLE).toLowerCase(Locale.ROOT);
    if (!List.of("", "text", "json").contains(format)) {
      throw new IllegalArgumentException(
          VARIABLE + ": \"" + format + "\" is neither text nor json");
    }
    return format.equals("json");
  }

  /** Returns the entry for a failure of the command itself. */
  public static String error(String message, String trace) {
    return line(
        Instant.now().truncatedTo(ChronoUnit.MILLIS).toString(),
        Level.ERROR,
        "caryatid",
        message,
        Map.of(),
        trace);
  }

  static String line(
      String time,
      Level level,
      String logger,
      String message,
      Map<String, String> context,
      String trace) {
    var fields = new StringJoiner(",", "{", "}\n");
    fields.add(field("time", time)).add(field("level", level.toString()));
    fields.add(field("logger", logger)).add(field("message", message));
    if (!context.isEmpty()) {
      var entries = new StringJoiner(",", "\"context\":{", "}");
      new TreeMap<>(context)
          .forEach((name, value) -> entries.add(field(name, String.valueOf(value))));
      fields.add(entries.toString());
    }
    if (!trace.isEmpty()) {
      fields.add(field("stack_trace", trace));
    }
    return fields.toString();
  }

  private static String field(String name, String value) {
    return quote(name) + ":" + quote(value);
  }

  /** The escapes that keep a line of the text log safe are all JSON's too. */
  private static String quote(String text) {
    return '"' + LogText.escape(text.replace("\\", "\\\\").replace("\"", "\\\"")) + '"';
  }
}

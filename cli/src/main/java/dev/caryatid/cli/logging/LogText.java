package dev.caryatid.cli.logging;

import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.StringJoiner;
import java.util.TreeMap;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Makes text safe for a log. A message stays on its one line and every line of a stack trace is
 * indented, so nothing that a user sends can pass for a log entry or steer a terminal.
 */
public final class LogText {
  private static final int MAX_CAUSES = 16;
  private static final int MAX_FRAMES = 64;

  private static final int MAX_CONTEXT_VALUE = 40;

  private LogText() {}

  /** Replaces control characters, line separators and direction overrides with escapes. */
  public static String escape(String text) {
    StringBuilder safe = new StringBuilder(text.length());
    for (int i = 0; i < text.length(); i++) {
      char c = text.charAt(i);
      switch (c) {
        case '\n' -> safe.append("\\n");
        case '\r' -> safe.append("\\r");
        case '\t' -> safe.append("\\t");
        default -> {
          if (isUnsafe(c)) {
            safe.append("\\u").append(HexFormat.of().toHexDigits(c));
          } else {
            safe.append(c);
          }
        }
      }
    }
    return safe.toString();
  }

  private static boolean isUnsafe(char c) {
    boolean separatorOrOverride = c >= 0x2028 && c <= 0x202e;
    boolean directionIsolate = c >= 0x2066 && c <= 0x2069;
    return Character.isISOControl(c) || separatorOrOverride || directionIsolate;
  }

  /** Returns an exception followed by its causes, 16 at most. */
  public static List<Throwable> causes(Throwable thrown) {
    List<Throwable> chain = new ArrayList<>();
    for (Throwable t = thrown; t != null && chain.size() < MAX_CAUSES; t = causeOf(t)) {
      chain.add(t);
    }
    return chain;
  }

  /** Returns a stack trace as indented lines, with up to 64 frames for each cause. */
  public static String trace(Throwable thrown) {
    return trace(thrown, t -> List.of(t.getStackTrace()));
  }

  /** Returns a stack trace with the frames that {@code select} picks from each cause. */
  public static String trace(
      Throwable thrown, Function<Throwable, List<StackTraceElement>> select) {
    StringBuilder text = new StringBuilder();
    for (Throwable t : causes(thrown)) {
      text.append(text.isEmpty() ? "  " : "  caused by ").append(headline(t)).append('\n');
      List<StackTraceElement> frames = select.apply(t);
      frames.stream().limit(MAX_FRAMES).forEach(f -> text.append("    at " + describe(f) + "\n"));
      if (frames.size() > MAX_FRAMES) {
        text.append("    and ").append(frames.size() - MAX_FRAMES).append(" more\n");
      }
      for (Throwable suppressed : t.getSuppressed()) {
        text.append("    suppressed ").append(headline(suppressed)).append('\n');
      }
    }
    return text.toString();
  }

  private static @Nullable Throwable causeOf(Throwable thrown) {
    try {
      return thrown.getCause();
    } catch (Throwable unreadable) {
      return null;
    }
  }

  /** An exception's own methods can throw, which must not cost the log its entry. */
  private static String headline(Throwable thrown) {
    try {
      return escape(thrown.toString());
    } catch (Throwable unreadable) {
      return escape(thrown.getClass().getName());
    }
  }

  /** Leaves out the names of the class loader and the Java module. */
  private static String describe(StackTraceElement frame) {
    return escape(
        new StackTraceElement(
                frame.getClassName(),
                frame.getMethodName(),
                frame.getFileName(),
                frame.getLineNumber())
            .toString());
  }

  /**
   * Returns the MDC as " [name=value ...]", or nothing. Values are cut a little after a UUID's
   * length.
   */
  static String context(Map<String, String> mdc) {
    if (mdc.isEmpty()) {
      return "";
    }
    var text = new StringJoiner(" ", " [", "]");
    new TreeMap<>(mdc)
        .forEach((name, value) -> text.add(name + "=" + contextValue(String.valueOf(value))));
    return text.toString();
  }

  /** Quoted unless it is plain, so that a value cannot pass for another entry of the context. */
  private static String contextValue(String value) {
    String cut =
        value.length() <= MAX_CONTEXT_VALUE ? value : value.substring(0, MAX_CONTEXT_VALUE) + "...";
    return cut.matches("[\\w.:/@+-]+") ? cut : '"' + cut.replace('"', '\'') + '"';
  }
}

package dev.caryatid.p2p.concurrent;

import java.util.Arrays;
import java.util.Objects;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A log that never throws, so that reporting a failure cannot end a loop or leave a change half
 * made. An appender may throw, and so may an exception that is asked for its message or its cause.
 * The methods take what SLF4J's take.
 */
public final class SafeLog {
  private final Logger logger;

  /** Creates the log of this name. */
  public SafeLog(String name) {
    logger = LoggerFactory.getLogger(name);
  }

  /** Returns an exception's message, or its class's name if it has none or cannot give it. */
  public static String messageOf(Throwable failure) {
    try {
      return Objects.requireNonNullElse(failure.getMessage(), failure.getClass().getName());
    } catch (Throwable unreadable) {
      return failure.getClass().getName();
    }
  }

  /** Runs one step of a loop, and logs whatever it throws as "{@code what} failed". */
  public void survive(String what, Runnable step) {
    try {
      step.run();
    } catch (Throwable failure) {
      error("{} failed", what, failure);
    }
  }

  /** Logs at the level TRACE. */
  public void trace(String format, @Nullable Object... arguments) {
    write(logger::trace, format, arguments);
  }

  /** Logs at the level DEBUG. */
  public void debug(String format, @Nullable Object... arguments) {
    write(logger::debug, format, arguments);
  }

  /** Logs at the level INFO. */
  public void info(String format, @Nullable Object... arguments) {
    write(logger::info, format, arguments);
  }

  /** Logs at the level WARN. */
  public void warn(String format, @Nullable Object... arguments) {
    write(logger::warn, format, arguments);
  }

  /** Logs at the level ERROR. */
  public void error(String format, @Nullable Object... arguments) {
    write(logger::error, format, arguments);
  }

  private static void write(
      BiConsumer<String, @Nullable Object[]> level, String format, @Nullable Object[] arguments) {
    try {
      level.accept(format, arguments);
    } catch (Throwable first) {
      try {
        int last = arguments.length - 1;
        if (last >= 0 && arguments[last] instanceof Throwable unprintable) {
          @Nullable Object[] plain = Arrays.copyOf(arguments, arguments.length);
          plain[last] = unprintable.getClass().getName();
          level.accept(format + ": {}", plain);
        }
      } catch (Throwable second) {
        // The log itself is broken, so there is nowhere to say so.
      }
    }
  }
}

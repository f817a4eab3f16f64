package dev.caryatid.cli.logging;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.LoggerContext;
import ch.qos.logback.classic.spi.Configurator;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.classic.spi.ThrowableProxy;
import ch.qos.logback.core.UnsynchronizedAppenderBase;
import ch.qos.logback.core.spi.ContextAwareBase;
import java.time.Instant;
import java.time.format.DateTimeFormatter;
import java.time.format.DateTimeFormatterBuilder;
import java.util.Collections;
import java.util.Locale;
import java.util.Set;
import java.util.WeakHashMap;
import java.util.concurrent.locks.ReentrantLock;

/**
 * Sets Logback up in code, which spares each start an XML parser. Logback finds it as a service.
 */
public final class LogSetup extends ContextAwareBase implements Configurator {
  private static final ReentrantLock SHOWN_LOCK = new ReentrantLock();
  private static final Set<Throwable> SHOWN = Collections.newSetFromMap(new WeakHashMap<>());

  /** Called by Logback. */
  public LogSetup() {}

  /** Returns whether the log has shown this exception's stack trace as an error. */
  public static boolean hasShown(Throwable thrown) {
    SHOWN_LOCK.lock();
    try {
      return SHOWN.contains(thrown);
    } finally {
      SHOWN_LOCK.unlock();
    }
  }

  private static void noteShown(Throwable thrown) {
    SHOWN_LOCK.lock();
    try {
      SHOWN.add(thrown);
    } finally {
      SHOWN_LOCK.unlock();
    }
  }

  @Override
  public ExecutionStatus configure(LoggerContext loggers) {
    StandardError appender = new StandardError();
    appender.setContext(loggers);
    appender.start();
    Logger root = loggers.getLogger(Logger.ROOT_LOGGER_NAME);
    root.addAppender(appender);
    root.setLevel(Level.INFO);
    // Netty's debug output is pages of platform probing; it has to be asked for by name.
    loggers.getLogger("io.netty").setLevel(Level.WARN);
    // It logs each failure of its own that the start then reports.
    loggers.getLogger("io.opentelemetry.sdk.autoconfigure").setLevel(Level.WARN);
    LogLevels.fromEnvironment().forEach((name, level) -> loggers.getLogger(name).setLevel(level));
    return ExecutionStatus.DO_NOT_INVOKE_NEXT_IF_ANY;
  }

  /** Writes each event with one call, so that events from several threads never mix. */
  private static final class StandardError extends UnsynchronizedAppenderBase<ILoggingEvent> {
    private static final DateTimeFormatter TIME =
        new DateTimeFormatterBuilder().appendInstant(3).toFormatter(Locale.ROOT);

    private final boolean json = JsonLog.isOn();

    @Override
    protected void append(ILoggingEvent event) {
      String time = TIME.format(Instant.ofEpochMilli(event.getTimeStamp()));
      String trace = "";
      if (event.getThrowableProxy() instanceof ThrowableProxy proxy) {
        trace = LogText.trace(proxy.getThrowable());
        if (event.getLevel().isGreaterOrEqual(Level.ERROR)) {
          noteShown(proxy.getThrowable());
        }
      }
      System.err.print(
          json
              ? JsonLog.line(
                  time,
                  event.getLevel(),
                  event.getLoggerName(),
                  event.getFormattedMessage(),
                  event.getMDCPropertyMap(),
                  trace)
              : time + " " + text(event) + "\n" + trace);
    }

    private static String text(ILoggingEvent event) {
      return (event.getLevel() + " ").substring(0, 5)
          + " "
          + LogText.escape(
              event.getLoggerName()
                  + LogText.context(event.getMDCPropertyMap())
                  + ": "
                  + event.getFormattedMessage());
    }
  }
}

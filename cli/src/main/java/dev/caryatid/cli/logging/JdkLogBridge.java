package dev.caryatid.cli.logging;

import java.util.logging.Handler;
import java.util.logging.Level;
import java.util.logging.LogManager;
import java.util.logging.LogRecord;
import java.util.logging.SimpleFormatter;
import org.slf4j.LoggerFactory;

/**
 * Brings what libraries log through the JDK into the command's log. The JDK creates this class when
 * something first logs there, so a start that does not need it pays nothing.
 */
public final class JdkLogBridge {
  /** Called by the JDK. */
  public JdkLogBridge() {
    LogManager.getLogManager().getLogger("").addHandler(new Forwarder());
  }

  /** Has the JDK use this class, unless the user has set its logging up. */
  public static void install() {
    if (System.getProperty("java.util.logging.config.file") == null) {
      System.getProperties()
          .putIfAbsent("java.util.logging.config.class", JdkLogBridge.class.getName());
    }
  }

  private static final class Forwarder extends Handler {
    private final SimpleFormatter formatter = new SimpleFormatter();

    @Override
    public void publish(LogRecord entry) {
      int level = entry.getLevel().intValue();
      var log = LoggerFactory.getLogger(String.valueOf(entry.getLoggerName()));
      (level >= Level.SEVERE.intValue()
              ? log.atError()
              : level >= Level.WARNING.intValue() ? log.atWarn() : log.atInfo())
          .setCause(entry.getThrown())
          .log(formatter.formatMessage(entry));
    }

    @Override
    public void flush() {}

    @Override
    public void close() {}
  }
}

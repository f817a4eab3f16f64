package dev.caryatid.testkit;

import static dev.caryatid.testkit.Waits.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.AppenderBase;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import org.slf4j.LoggerFactory;

/** Collects what is logged at WARN or above while it is open. */
final class Warnings extends AppenderBase<ILoggingEvent> implements AutoCloseable {
  private final Logger root = (Logger) LoggerFactory.getLogger(Logger.ROOT_LOGGER_NAME);
  private final Queue<String> lines = new ConcurrentLinkedQueue<>();

  Warnings() {
    start();
    root.addAppender(this);
  }

  void awaitLineWith(String... parts) {
    eventually(() -> assertThat(lines).anySatisfy(line -> assertThat(line).contains(parts)));
  }

  List<String> lines() {
    return List.copyOf(lines);
  }

  @Override
  protected void append(ILoggingEvent event) {
    if (event.getLevel().isGreaterOrEqual(Level.WARN)) {
      var thrown = event.getThrowableProxy();
      lines.add(event.getFormattedMessage() + (thrown == null ? "" : " " + thrown.getMessage()));
    }
  }

  @Override
  public void close() {
    root.detachAppender(this);
  }
}

package dev.caryatid.rabbitmq;

import static dev.caryatid.rabbitmq.Rig.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.classic.spi.ThrowableProxyUtil;
import ch.qos.logback.core.AppenderBase;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import org.slf4j.LoggerFactory;

/** Collects everything logged between its start and stop, as the level, text and stack trace. */
final class LogLines extends AppenderBase<ILoggingEvent> {
  private final Logger root = (Logger) LoggerFactory.getLogger(Logger.ROOT_LOGGER_NAME);
  private final Queue<String> lines = new ConcurrentLinkedQueue<>();
  private Level usualLevel;

  @Override
  public void start() {
    super.start();
    usualLevel = root.getLevel();
    root.setLevel(Level.TRACE);
    root.addAppender(this);
  }

  @Override
  public void stop() {
    root.detachAppender(this);
    root.setLevel(usualLevel);
    super.stop();
  }

  @Override
  protected void append(ILoggingEvent event) {
    String trace = ThrowableProxyUtil.asString(event.getThrowableProxy());
    lines.add(event.getLevel() + " " + event.getFormattedMessage() + " " + trace);
  }

  List<String> lines() {
    return List.copyOf(lines);
  }

  void awaitLine(String... parts) {
    eventually(() -> assertThat(lines).anySatisfy(line -> assertThat(line).contains(parts)));
  }
}

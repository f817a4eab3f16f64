package dev.caryatid.p2p.concurrent;

import static org.assertj.core.api.Assertions.assertThat;

import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.read.ListAppender;
import dev.caryatid.p2p.Unreadable;
import org.junit.jupiter.api.Test;
import org.slf4j.LoggerFactory;

class SafeLogTest {
  private static void fail() {
    throw new Unreadable();
  }

  private static SafeLog logTo(String name, ListAppender<ILoggingEvent> appender) {
    appender.start();
    ((Logger) LoggerFactory.getLogger(name)).addAppender(appender);
    return new SafeLog(name);
  }

  @Test
  void aFailureThatCannotBePrintedIsLoggedByItsClass() {
    var appender = new ListAppender<ILoggingEvent>();
    logTo("unprintable", appender).survive("a step", SafeLogTest::fail);
    assertThat(appender.list)
        .map(ILoggingEvent::getFormattedMessage)
        .containsExactly("a step failed: " + Unreadable.class.getName());
  }

  @Test
  void anAppenderThatThrowsHarmsNoCaller() {
    var appender =
        new ListAppender<ILoggingEvent>() {
          @Override
          protected void append(ILoggingEvent event) {
            super.append(event);
            fail();
          }
        };
    SafeLog log = logTo("broken", appender);
    log.survive("a step", SafeLogTest::fail);
    log.warn("still here");
    assertThat(appender.list).hasSize(2);
  }
}

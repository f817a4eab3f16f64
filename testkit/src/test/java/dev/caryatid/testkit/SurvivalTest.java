package dev.caryatid.testkit;

import static dev.caryatid.testkit.Rules.THROWER;
import static dev.caryatid.testkit.Rules.queueOf;
import static dev.caryatid.testkit.Rules.within;
import static dev.caryatid.testkit.Waits.eventually;
import static dev.caryatid.testkit.Waits.failure;
import static dev.caryatid.testkit.Waits.next;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.AppenderBase;
import dev.caryatid.process.Caryatid;
import dev.caryatid.sdk.BusOptions;
import dev.caryatid.sdk.DeadLetter;
import dev.caryatid.sdk.HandlerFailedException;
import dev.caryatid.sdk.Inbox;
import dev.caryatid.sdk.MessageBus;
import dev.caryatid.sdk.OverloadedException;
import dev.caryatid.sdk.Subscription;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.slf4j.LoggerFactory;

/** What goes wrong while a failure is reported or a member closes costs nobody an outcome. */
class SurvivalTest {
  private final Network net = InMemoryContractTest.network();
  private final Logger root = (Logger) LoggerFactory.getLogger(Logger.ROOT_LOGGER_NAME);
  private final AppenderBase<ILoggingEvent> brokenLog =
      new AppenderBase<>() {
        @Override
        protected void append(ILoggingEvent event) {
          throw new OutOfMemoryError("in the log");
        }
      };

  @AfterEach
  void stop() {
    root.detachAppender(brokenLog);
    net.close();
  }

  @Test
  void aLogThatThrowsCostsNoDeadLetterAndNoFailure() {
    net.topKeys("dead-letter-topic = 'dead'");
    MessageBus bus = net.sender();
    Inbox<DeadLetter> letters = bus.inbox("dead", DeadLetter.class);
    Subscription subscription = bus.subscribe("t", String.class, THROWER);
    bus.handle("ask", Integer.class, (topic, n) -> 1 / n);
    brokenLog.start();
    root.addAppender(brokenLog);

    for (int round = 0; round < 3; round++) {
      bus.publish("t", "piano");
      assertThat(next(letters).message().error()).contains("refused piano");
      assertThat(failure(bus.requestAsync("ask", 0, Integer.class)))
          .isInstanceOf(HandlerFailedException.class)
          .hasCauseInstanceOf(ArithmeticException.class);
    }
    assertThat(subscription.failed()).isEqualTo(3);
  }

  @Test
  void aTaskWhoseExceptionThrowsStopsTheProcessAndSaysSo() {
    Exception unprintable =
        new IllegalStateException() {
          @Override
          public String getMessage() {
            throw new UnsupportedOperationException();
          }
        };
    Gate gate = net.gate();
    Caryatid process =
        net.start(
            (context, config) ->
                context.run(
                    () -> {
                      throw gate.pass(unprintable);
                    }));
    gate.open();
    eventually(
        () ->
            assertThat(process.problems())
                .singleElement()
                .asString()
                .contains("a task of module m0 failed", "whose message threw"));
  }

  @Test
  void aPublishKeepsItsTimeoutWhenTheMemberThatItWaitsOnCloses() {
    MessageBus bus = net.sender();
    BusOptions member = queueOf(1).group("g");
    Inbox<Integer> first = bus.inbox("t", Integer.class, member);
    Inbox<Integer> second = bus.inbox("t", Integer.class, member);
    Inbox<Integer> third = bus.inbox("t", Integer.class, member);
    Rules.publishNumbers(bus, "t", 3);
    Background publisher =
        net.background(
            () ->
                assertThatThrownBy(() -> bus.publish("t", 3, within(1000)))
                    .isInstanceOf(OverloadedException.class));
    publisher.awaitStill();
    first.close();
    second.close();
    publisher.awaitSuccess();
    assertThat(Waits.take(third, 3)).containsExactlyInAnyOrder(0, 1, 2);
  }
}

package dev.caryatid.testkit;

import static dev.caryatid.testkit.Waits.next;
import static dev.caryatid.testkit.Waits.take;
import static org.assertj.core.api.Assertions.assertThat;

import dev.caryatid.process.Caryatid;
import dev.caryatid.sdk.Inbox;
import java.io.IOException;
import java.time.Duration;
import java.time.ZoneId;
import java.util.concurrent.atomic.AtomicInteger;

/** Scheduled tasks and shared services work beside every bus. */
abstract class ContextRules extends Rules {
  @Check
  void aScheduledTaskUsesAnEarlierModulesServiceAndOutlivesItsFailure(Network net) {
    Caryatid process =
        net.start(
            (context, config) -> context.provide(AtomicInteger.class, new AtomicInteger()),
            (context, config) -> {
              AtomicInteger runs = context.service(AtomicInteger.class);
              context.cron("0 0 29 2 *", ZoneId.of("Europe/Paris"), () -> {});
              context.every(
                  Duration.ofMillis(20),
                  () -> {
                    if (runs.incrementAndGet() == 1) {
                      throw new IOException("the first run fails");
                    }
                    context.bus().publish("tick", runs.get());
                  });
            });
    Inbox<Integer> ticks = net.callerOf(process).inbox("tick", Integer.class);
    int first = next(ticks).message();
    assertThat(take(ticks, 2)).containsExactly(first + 1, first + 2);
    ticks.close();
    process.close();
    assertThat(process.problems()).isEmpty();
  }
}

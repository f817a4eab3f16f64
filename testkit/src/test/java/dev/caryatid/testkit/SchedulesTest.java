package dev.caryatid.testkit;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.caryatid.process.Caryatid;
import dev.caryatid.sdk.CaryatidModule;
import dev.caryatid.sdk.Context;
import dev.caryatid.sdk.Time;
import java.time.Duration;
import java.time.ZoneId;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Supplier;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class SchedulesTest {
  private static final ZoneId PARIS = ZoneId.of("Europe/Paris");

  private final List<String> runs = new CopyOnWriteArrayList<>();
  private TestProcess process;

  @AfterEach
  void stop() {
    if (process != null) {
      process.close();
    }
  }

  private void start(CaryatidModule module) {
    process =
        TestProcess.of(Caryatid.builder().configText("[module.m]").register("m", () -> module));
    process.start();
  }

  private Context.Task note(Context context, Duration takes) {
    Time time = context.service(Time.class);
    return () -> {
      runs.add(time.instant().toString().substring(5, 16));
      time.sleep(takes);
    };
  }

  @Test
  void everyKeepsItsRateHoweverLongARunTakes() {
    start(
        (context, config) ->
            context.every(Duration.ofMinutes(5), note(context, Duration.ofMinutes(2))));
    process.clock().advance(Duration.ofMinutes(19));
    assertThat(runs).containsExactly("01-01T00:05", "01-01T00:10", "01-01T00:15");
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void runsThatWouldOverlapAreSkippedAndLogged(boolean cron) {
    try (var warnings = new Warnings()) {
      start(
          (context, config) -> {
            Context.Task slow = note(context, Duration.ofMinutes(12));
            if (cron) {
              context.cron("*/5 * * * *", PARIS, slow);
            } else {
              context.every(Duration.ofMinutes(5), slow);
            }
          });
      process.clock().advance(Duration.ofMinutes(36));
      assertThat(runs).containsExactly("01-01T00:05", "01-01T00:20", "01-01T00:35");
      warnings.awaitLineWith("is skipped");
    }
  }

  /** In 2000, Paris went from 02:00 to 03:00 on 26 March, and from 03:00 to 02:00 on 29 October. */
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      30 2 25-27 3 *      | 03-25T01:30 03-26T01:00 03-27T00:30
      0,30 2,3 26 3 *     | 03-26T01:00 03-26T01:30
      0 3 25-27 3 *       | 03-25T02:00 03-26T01:00 03-27T01:00
      30 2 28-30 10 *     | 10-28T00:30 10-29T00:30 10-30T01:30
      0 3 28-30 10 *      | 10-28T01:00 10-29T02:00 10-30T02:00
      0 12 1 JAN,JUL *    | 01-01T11:00 07-01T10:00
      0 0 29 2 *          | 02-28T23:00
      0 9 13 2 MON        | 02-07T08:00 02-13T08:00 02-14T08:00 02-21T08:00 02-28T08:00
      0 9 * 2 7           | 02-06T08:00 02-13T08:00 02-20T08:00 02-27T08:00
      """)
  void cronRunsOnceForEachLocalTime(String expression, String inUtc) {
    start((context, config) -> context.cron(expression, PARIS, note(context, Duration.ZERO)));
    process.clock().advance(Duration.ofDays(360));
    assertThat(runs).containsExactly(inUtc.split(" "));
  }

  @ParameterizedTest
  @CsvSource({"30 * 26 3 *, 23", "30 * 29 10 *, 25"})
  void anHourlyScheduleFollowsTheClockThroughAChange(String expression, int hoursThatDay) {
    start((context, config) -> context.cron(expression, PARIS, note(context, Duration.ZERO)));
    process.clock().advance(Duration.ofDays(360));
    assertThat(runs).hasSize(hoursThatDay).doesNotHaveDuplicates();
  }

  @ParameterizedTest
  @CsvSource({
    "0 0 3 * * *, five fields",
    "61 * * * *, 61",
    "0 0 30 2 *, no date",
    "'', five fields"
  })
  void aBadExpressionFailsTheStartAndNamesTheCause(String expression, String cause) {
    assertThatThrownBy(() -> start((context, config) -> context.cron(expression, PARIS, () -> {})))
        .hasMessageContainingAll("cron expression", cause);
  }

  @Test
  void aServiceIsProvidedOnceAndTheBuildersStandInStays() {
    CaryatidModule provider = (context, config) -> context.provide(String.class, "real");
    CaryatidModule user = (context, config) -> runs.add(context.service(String.class));
    Supplier<Caryatid.Builder> builder =
        () -> Caryatid.builder().register("db", () -> provider).register("user", () -> user);

    builder.get().configText("[module.db]\n[module.user]").build().start().close();
    builder
        .get()
        .service(String.class, "stand-in")
        .configText("[module.db]\n[module.user]")
        .build()
        .start()
        .close();
    assertThat(runs).containsExactly("real", "stand-in");
    assertThatThrownBy(builder.get().configText("[module.user]\n[module.db]").build()::start)
        .hasMessageContaining("context.provide for it before this one");
    assertThatThrownBy(
            builder.get().configText("[module.db]\n[module.again]\nclass = 'db'").build()::start)
        .hasMessageContaining("module db does already");
  }
}

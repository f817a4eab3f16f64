package dev.caryatid.process.recurring;

import dev.caryatid.process.supervision.Failures;
import dev.caryatid.process.supervision.Supervisor;
import dev.caryatid.process.topic.Topics;
import dev.caryatid.sdk.Context.Task;
import dev.caryatid.sdk.Time;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneId;
import java.util.function.BooleanSupplier;
import org.slf4j.Logger;

/**
 * Makes tasks that run a module's job again and again, on the process's {@link Time}. One thread
 * waits and runs the job, so runs never overlap, and those that fall due during a run are skipped.
 *
 * @param log the module's log
 * @param stopping whether the process has begun to stop, as a job may swallow its interrupt
 * @param longestSleep how long to sleep before looking whether the clock has been set
 */
public record Recurring(Time time, Logger log, BooleanSupplier stopping, Duration longestSleep) {
  private static final Duration MIN_PERIOD = Duration.ofMillis(1);
  private static final Duration MAX_PERIOD = Duration.ofDays(365);

  /** Returns a task that runs the job one period after it starts, two periods after, and so on. */
  public Task every(Duration period, Task job) {
    if (period.compareTo(MIN_PERIOD) < 0 || period.compareTo(MAX_PERIOD) > 0) {
      throw new IllegalArgumentException("a period must be from 1 ms to a year, not " + period);
    }
    var runs = new Runs("the task that runs every " + period, job);
    return () -> {
      Duration due = time.elapsed().plus(period);
      while (!stopping.getAsBoolean()) {
        time.sleepUntil(due);
        runs.run();
        // A run that ends just as the next is due has missed nothing.
        long missed = Math.max(0, time.elapsed().minus(due).minusNanos(1).dividedBy(period));
        runs.skip(missed > 0);
        due = due.plus(period.multipliedBy(missed + 1));
      }
    };
  }

  /** Returns a task that runs the job whenever the expression is due. */
  public Task cron(String expression, ZoneId zone, Task job) {
    var schedule = new CronSchedule(expression, zone);
    var runs = new Runs("the task that runs at " + Topics.quote(expression), job);
    return () -> {
      Instant due = schedule.next(time.instant());
      while (!stopping.getAsBoolean()) {
        sleepUntil(due);
        runs.run();
        due = schedule.next(due);
        Instant now = time.instant();
        runs.skip(due.isBefore(now));
        due = due.isBefore(now) ? schedule.next(now.minusNanos(1)) : due;
      }
    };
  }

  private void sleepUntil(Instant due) throws InterruptedException {
    for (Instant now = time.instant(); now.isBefore(due); now = time.instant()) {
      Duration left = Duration.between(now, due);
      time.sleep(left.compareTo(longestSleep) < 0 ? left : longestSleep);
    }
  }

  /** Runs one job, and reports its failures and overruns. */
  private final class Runs {
    private final String name;
    private final Task job;
    private long overruns;

    Runs(String name, Task job) {
      this.name = name;
      this.job = job;
    }

    void run() throws Exception {
      try {
        job.run();
      } catch (Throwable failure) {
        if (stopping.getAsBoolean()) {
          throw failure;
        }
        Supervisor.attempt(
            name,
            () -> log.error("{} failed, and will run again", name, Failures.printable(failure)));
      }
      // An interrupt that one run leaves behind must not end the schedule. A stop has its flag.
      Thread.interrupted();
    }

    /** Logs the first overrun, the second, the fourth and so on. */
    void skip(boolean overran) {
      if (overran && Long.bitCount(++overruns) == 1) {
        log.warn(
            "{} ended after its next run was due, which is skipped ({} times so far)",
            name,
            overruns);
      }
    }
  }
}

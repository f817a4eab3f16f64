package dev.caryatid.sdk;

import java.time.Duration;
import java.time.ZoneId;
import java.util.concurrent.Callable;
import org.slf4j.Logger;

/** One module's view of its process. Safe to keep and to use from any thread. */
public interface Context {
  /** Work that may block and may throw. */
  @FunctionalInterface
  interface Task {
    /** Does the work. */
    void run() throws Exception;
  }

  /** Returns the bus. Subscriptions made on it are closed when the module closes. */
  MessageBus bus();

  /** Returns the whole configuration, from its root table. */
  Config globalConfig();

  /** Returns this instance's id: {@code x} for {@code [module.x]}. */
  String id();

  /** Returns a logger named {@code module.<id>}. */
  Logger log();

  /**
   * Runs a task on its own virtual thread once every module is initialised, or now if they are. The
   * task is interrupted when the process stops; one given after that is not run. A task that throws
   * stops the process with exit code 1, unless the stop's interrupt was the cause.
   */
  void run(Task task);

  /**
   * Runs a task one period after the start, two periods after, and so on, by the process's {@link
   * Time}. Runs never overlap: those that fall due during a run are skipped, which is logged. A run
   * that throws is logged, and the next one takes place. A stop interrupts a run.
   *
   * @param period from 1 ms to a year
   */
  default void every(Duration period, Task task) {
    throw new UnsupportedOperationException("this Context does not schedule tasks");
  }

  /**
   * Runs a task as {@link #every} does, but at the times of a Unix cron expression: minute, hour,
   * day of month, month and day of week. A fixed time that daylight saving skips runs at the
   * change, and one that comes twice runs once.
   *
   * @throws IllegalArgumentException if the expression is malformed or never due
   */
  default void cron(String expression, ZoneId zone, Task task) {
    throw new UnsupportedOperationException("this Context does not schedule tasks");
  }

  /**
   * Opens a port, or another way for work to enter the process. Call it from {@code init}. The
   * starting thread calls {@code opener} after every module is initialised and before the process
   * is ready; if it throws, the start fails. What it returns is closed as the first step of a stop,
   * and should refuse new work while letting accepted work finish.
   *
   * @throws IllegalStateException if every module is initialised already
   */
  void listen(Callable<? extends AutoCloseable> opener);

  /**
   * Adds an action for when this module closes, after queued messages and requests have finished.
   * Actions run one at a time, last added first, and also after a failed start. They may still use
   * the bus to reach modules listed earlier.
   */
  void onStop(Task action);

  /**
   * Returns the process's one instance of a service.
   *
   * @throws IllegalStateException if the process has no such service; the message says what to add
   */
  <T> T service(Class<T> type);

  /**
   * Offers an object to the modules after this one, which get it from {@link #service}. They close
   * before this one does, so close the object in {@link #onStop}. A service that the process's
   * builder was given, such as a test's stand-in, stays in its place.
   *
   * @throws IllegalStateException if the process has such a service from elsewhere
   */
  default <T> void provide(Class<T> type, T service) {
    throw new UnsupportedOperationException("this Context does not share services");
  }
}

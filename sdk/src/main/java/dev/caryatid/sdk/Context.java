package dev.caryatid.sdk;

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
}

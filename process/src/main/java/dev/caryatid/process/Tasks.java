package dev.caryatid.process;

import dev.caryatid.process.delivery.Activity;
import dev.caryatid.process.delivery.Deliveries;
import dev.caryatid.process.supervision.Failures;
import dev.caryatid.sdk.Context.Task;
import java.io.InterruptedIOException;
import java.net.SocketException;
import java.nio.channels.ClosedByInterruptException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.stream.Collectors;

/** The tasks of a process's modules. The monitor guards all state, and no task runs under it. */
final class Tasks implements Activity {
  /** A chain of causes may be a loop. */
  private static final int MAX_CAUSES = 20;

  private final Deliveries deliveries;
  private final Consumer<ProcessException> onFailure;

  /** Each unfinished task's thread and module. */
  private final Map<Thread, String> threads = new LinkedHashMap<>();

  private boolean started;
  private boolean stopped;

  Tasks(Deliveries deliveries, Consumer<ProcessException> onFailure) {
    this.deliveries = deliveries;
    this.onFailure = onFailure;
  }

  synchronized void add(String module, Task task) {
    if (stopped) {
      return;
    }
    Thread thread = deliveries.threads.create(module, module + " task", () -> run(module, task));
    threads.put(thread, module);
    if (started) {
      thread.start();
    }
  }

  boolean isStopping() {
    return deliveries.isStopping();
  }

  synchronized void start() {
    started = true;
    threads.keySet().forEach(Thread::start);
  }

  /** Interrupts the running tasks, and runs no more. */
  synchronized void stop() {
    stopped = true;
    if (!started) {
      threads.clear();
    }
    threads.keySet().forEach(Thread::interrupt);
  }

  private void run(String module, Task task) {
    try {
      task.run();
    } catch (Throwable failure) {
      if (!deliveries.isStopping() || !isInterrupt(Failures.printable(failure))) {
        onFailure.accept(ProcessException.of("a task of module " + module + " failed", failure));
      }
    } finally {
      synchronized (this) {
        threads.remove(Thread.currentThread());
      }
    }
  }

  private static boolean isInterrupt(Throwable failure) {
    Throwable cause = failure;
    for (int depth = 0; cause != null && depth < MAX_CAUSES; depth++, cause = cause.getCause()) {
      // Interrupting a virtual thread in a socket call closes the socket.
      if (cause instanceof InterruptedException
          || cause instanceof InterruptedIOException
          || cause instanceof ClosedByInterruptException
          || (cause instanceof SocketException && Thread.currentThread().isInterrupted())) {
        return true;
      }
    }
    return false;
  }

  @Override
  public synchronized boolean isIdle() {
    return threads.isEmpty();
  }

  /** No task begins during a stop, so being idle once is enough. */
  @Override
  public long progress() {
    return 0;
  }

  @Override
  public synchronized String unfinished() {
    return threads.values().stream()
        .distinct()
        .map(module -> "a task of module " + module + " did not end when it was interrupted")
        .collect(Collectors.joining("; "));
  }

  @Override
  public void abandon() {
    stop();
  }

  /** Returns the modules whose tasks are neither waiting nor over. */
  synchronized List<String> running() {
    return threads.entrySet().stream()
        .filter(
            task ->
                task.getKey().getState() != Thread.State.WAITING
                    && task.getKey().getState() != Thread.State.TIMED_WAITING)
        .map(Map.Entry::getValue)
        .toList();
  }
}

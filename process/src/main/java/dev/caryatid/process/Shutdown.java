package dev.caryatid.process;

import dev.caryatid.process.delivery.Activity;
import dev.caryatid.process.spi.Bus;
import dev.caryatid.sdk.Context.Task;
import java.time.Duration;
import java.util.Collection;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;

/** The steps of a stop, over whatever the start got as far as opening. */
final class Shutdown {
  private record Named<T>(String name, T value) {}

  /** Every closing step gets at least this long, even once the timeout has passed. */
  private static final Duration GRACE = Duration.ofSeconds(2);

  /** Activities give no signal when they become idle, as that would cost every message. */
  private static final Duration POLL = Duration.ofMillis(1);

  private final BusStack stack;
  private final Collection<Activity> activities;
  private final Tasks tasks;
  private final Duration timeout;
  private final Consumer<ProcessException> report;
  private final List<Named<AutoCloseable>> ports = new CopyOnWriteArrayList<>();
  private final List<ModuleContext> modules = new CopyOnWriteArrayList<>();
  private final List<Named<Bus>> buses = new CopyOnWriteArrayList<>();
  private final List<Named<AutoCloseable>> services = new CopyOnWriteArrayList<>();
  private long deadline;

  Shutdown(BusStack stack, Tasks tasks, Duration timeout, Consumer<ProcessException> report) {
    this.stack = stack;
    this.activities = stack.deliveries.activities();
    this.tasks = tasks;
    this.timeout = timeout;
    this.report = report;
    activities.add(tasks);
  }

  void addPort(String owner, AutoCloseable port) {
    ports.add(new Named<>("the port of " + owner, port));
  }

  void addModule(ModuleContext module) {
    modules.add(module);
  }

  void addBus(String name, Bus bus) {
    buses.add(new Named<>(name, bus));
  }

  void addService(String name, AutoCloseable service) {
    services.add(new Named<>(name, service));
  }

  void run() throws InterruptedException {
    deadline = System.nanoTime() + timeout.toNanos();
    stack.deliveries.beginStop();
    stack.gate.discardUnlessReleasing();
    // All at once, as one may take its time over work it has accepted.
    for (Closing port : ports.stream().map(p -> new Closing(p.name, p.value::close)).toList()) {
      port.await();
    }
    tasks.stop();
    // Modules here may still be talking to each other through a remote bus, so it is cut off only
    // when they have finished, or when traffic from elsewhere leaves no quiet moment.
    awaitQuiet(deadline - timeout.toNanos() / 2);
    for (Named<Bus> bus : buses) {
      close(bus.name, bus.value::stopReceiving);
    }
    finishOrAbandon(deadline);
    for (ModuleContext module : modules.reversed()) {
      module.bus.closeReceivers();
      boolean acted = !module.stopActions.isEmpty();
      for (Task action; (action = module.stopActions.poll()) != null; ) {
        close("module " + module.id(), action);
      }
      if (acted) {
        finishOrAbandon(System.nanoTime() + timeLeft().toNanos());
      }
      module.bus.close();
    }
    stack.correlation.close();
    for (Named<Bus> bus : buses.reversed()) {
      close(bus.name, bus.value::close);
    }
    for (Named<AutoCloseable> service : services.reversed()) {
      close(service.name, service.value::close);
    }
  }

  private void finishOrAbandon(long until) throws InterruptedException {
    awaitQuiet(until);
    List<Activity> busy = activities.stream().filter(activity -> !activity.isIdle()).toList();
    for (Activity activity : busy) {
      report.accept(new ProcessException("abandoned at stop: " + activity.unfinished(), null));
    }
    busy.forEach(Activity::abandon);
    activities.removeAll(busy);
  }

  /**
   * Waits until nothing is left to do. Work can hop to an activity that a pass has already looked
   * at, so it takes two idle passes with no progress between them.
   */
  private void awaitQuiet(long until) throws InterruptedException {
    while (until - System.nanoTime() > 0) {
      long first = progressIfIdle();
      if (first >= 0 && backlog() == 0 && first == progressIfIdle()) {
        return;
      }
      Thread.sleep(POLL);
    }
  }

  /** Returns -1 if anything is busy. An inbox that no task is left to read is not worth a wait. */
  private long progressIfIdle() {
    long progress = 0;
    for (Activity activity : activities) {
      if (!activity.needsTask() && !activity.isIdle()) {
        return -1;
      }
      progress += activity.progress();
    }
    return progress;
  }

  private long backlog() {
    return buses.stream().mapToLong(bus -> bus.value.backlog()).sum();
  }

  private void close(String name, Task step) throws InterruptedException {
    new Closing(name, step).await();
  }

  private Duration timeLeft() {
    return Duration.ofNanos(Math.max(deadline - System.nanoTime(), GRACE.toNanos()));
  }

  /**
   * Somebody else's code, begun on another thread so that it can neither fail nor hang the stop.
   */
  private final class Closing {
    private final String name;
    private final Thread thread;
    private volatile boolean givenUp;

    Closing(String name, Task step) {
      this.name = name;
      this.thread =
          stack.deliveries.threads.create(Lifecycle.MAIN, "closing " + name, () -> run(step));
      thread.start();
    }

    private void run(Task step) {
      try {
        step.run();
      } catch (Throwable failure) {
        if (!givenUp) {
          report.accept(ProcessException.of(name + " failed to close", failure));
        }
      }
    }

    void await() throws InterruptedException {
      if (!thread.join(timeLeft())) {
        givenUp = true;
        thread.interrupt();
        report.accept(new ProcessException(name + " did not close in time", null));
      }
    }
  }
}

package dev.caryatid.process;

import static java.util.Objects.requireNonNull;

import dev.caryatid.process.recurring.Recurring;
import dev.caryatid.sdk.Config;
import dev.caryatid.sdk.Context;
import dev.caryatid.sdk.MessageBus;
import dev.caryatid.sdk.Time;
import java.time.Duration;
import java.time.ZoneId;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentLinkedDeque;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One module instance's context, which records what the start and the stop must do for it. */
final class ModuleContext implements Context {
  /** How soon a cron task notices that the system's clock was set, or the machine slept. */
  private static final Duration CLOCK_CHECK = Duration.ofSeconds(20);

  final ModuleBus bus;

  /** Last added first. */
  final Deque<Task> stopActions = new ConcurrentLinkedDeque<>();

  private final String id;
  private final Config root;
  private final Tasks tasks;
  private final Services services;
  private final Logger log;
  private final List<Callable<? extends AutoCloseable>> openers = new ArrayList<>();
  private boolean portsOpening;

  ModuleContext(String id, Config root, ModuleBus bus, Tasks tasks, Services services) {
    this.id = id;
    this.root = root;
    this.bus = bus;
    this.tasks = tasks;
    this.services = services;
    this.log = LoggerFactory.getLogger("module." + id);
  }

  /** Returns what {@link #listen} was given, and refuses any more. */
  synchronized List<Callable<? extends AutoCloseable>> takeOpeners() {
    portsOpening = true;
    return List.copyOf(openers);
  }

  @Override
  public synchronized void listen(Callable<? extends AutoCloseable> opener) {
    if (portsOpening) {
      throw new IllegalStateException("listen must be called from init");
    }
    openers.add(requireNonNull(opener));
  }

  @Override
  public void run(Task task) {
    tasks.add(id, requireNonNull(task));
  }

  @Override
  public void every(Duration period, Task task) {
    run(recurring().every(period, requireNonNull(task)));
  }

  @Override
  public void cron(String expression, ZoneId zone, Task task) {
    run(recurring().cron(expression, zone, requireNonNull(task)));
  }

  private Recurring recurring() {
    Time time = service(Time.class);
    return new Recurring(
        time,
        log,
        tasks::isStopping,
        time instanceof SystemTime ? CLOCK_CHECK : ChronoUnit.CENTURIES.getDuration());
  }

  @Override
  public <T> void provide(Class<T> type, T service) {
    services.provide(id, type, requireNonNull(service));
  }

  @Override
  public void onStop(Task action) {
    stopActions.addFirst(action);
  }

  @Override
  public MessageBus bus() {
    return bus;
  }

  @Override
  public Config globalConfig() {
    return root;
  }

  @Override
  public String id() {
    return id;
  }

  @Override
  public Logger log() {
    return log;
  }

  @Override
  public <T> T service(Class<T> type) {
    return services.get(type);
  }
}

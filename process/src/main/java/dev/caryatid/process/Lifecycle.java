package dev.caryatid.process;

import dev.caryatid.process.codec.Codec;
import dev.caryatid.process.config.ProcessConfig;
import dev.caryatid.process.config.ProcessConfig.ModuleEntry;
import dev.caryatid.process.routing.Link;
import dev.caryatid.process.scheduling.Carriers;
import dev.caryatid.process.spi.Bus;
import dev.caryatid.process.spi.Reporter;
import dev.caryatid.process.spi.ServiceProvider;
import dev.caryatid.process.supervision.Supervisor;
import dev.caryatid.process.watch.Watch;
import dev.caryatid.sdk.CaryatidModule;
import dev.caryatid.sdk.ConfigException;
import dev.caryatid.sdk.Context.Task;
import dev.caryatid.sdk.Variant;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import tools.jackson.databind.JacksonModule;

/**
 * One run of a process. It starts on the caller's thread, and stops on a thread of its own. A stop
 * that comes during the start interrupts the starter and waits for it; the monitor makes sure that
 * the interrupt cannot land after the start has ended.
 */
final class Lifecycle {
  /** Rust publishes its message enum's default, which by convention is this. */
  @Variant(value = "None", shape = Variant.Shape.NEWTYPE)
  private record Started() {}

  static final Logger log = LoggerFactory.getLogger("caryatid");

  /** The module that stands for the program around the process. */
  static final String MAIN = "main";

  /** How long held messages get to themselves before tasks start and ports open. */
  private static final long RELEASE_HEAD_START_MILLIS = 1000;

  final ModuleContext main;

  private final ProcessConfig config;
  private final Plugins plugins;
  private final ClassLoader loader;
  private final Runnable onStopped;
  private final Services services;
  private final BusStack stack;
  private final Tasks tasks;
  private final Shutdown shutdown;
  private final ProcessWatch watch;
  private final List<ProcessException> problems = new CopyOnWriteArrayList<>();
  private final CountDownLatch startEnded = new CountDownLatch(1);
  private final CountDownLatch stopped = new CountDownLatch(1);
  private @Nullable Thread starter;
  private volatile boolean stopRequested;

  Lifecycle(
      ProcessConfig config,
      Plugins plugins,
      Map<Class<?>, Object> given,
      ClassLoader loader,
      List<JacksonModule> jacksonModules,
      Runnable onStopped) {
    this.loader = loader;
    this.onStopped = onStopped;
    this.config = config;
    this.plugins = plugins;
    this.services = new Services(given, plugins.services());
    this.stack = new BusStack(config, loader, jacksonModules);
    this.tasks = new Tasks(stack.deliveries, this::fail);
    this.shutdown = new Shutdown(stack, tasks, config.shutdownTimeout(), this::report);
    this.watch = new ProcessWatch(config.name(), stack, tasks);
    services.add(Watch.class, watch);
    services.add(Codec.class, stack.codec);
    this.main = newContext(MAIN);
  }

  /** Returns true when ready, or false if a stop came first. A failure closes all and throws. */
  boolean start(CaryatidModule first) {
    synchronized (this) {
      starter = Thread.currentThread();
    }
    Carriers.acquire();
    RuntimeException failure = null;
    try {
      LibraryVersions.check(config);
      Thread warmUp = warmUpCodec();
      openServicesAndBuses();
      step(
          "module main failed to initialise",
          withModulesLoader(() -> first.init(main, config.root())));
      List<ModuleContext> modules =
          Stream.concat(Stream.of(main), config.modules().stream().map(this::init)).toList();
      if (warmUp != null) {
        step("the start failed", warmUp::join);
      }
      goLive(modules);
      watch.started = true;
    } catch (ProcessException | ConfigException | CancellationException e) {
      failure = e;
    }
    boolean cancelled;
    synchronized (this) {
      starter = null;
      cancelled = stopRequested;
    }
    startEnded.countDown();
    if (cancelled) {
      Thread.interrupted();
      awaitStopped();
      return false;
    }
    if (failure != null) {
      problems.add(new ProcessException(String.valueOf(failure.getMessage()), failure.getCause()));
      requestStop();
      awaitStopped();
      throw failure;
    }
    return true;
  }

  /** Beside the rest of the start, and only if messages will cross a wire. */
  private @Nullable Thread warmUpCodec() {
    if (config.isClient() || stack.routing.links().stream().noneMatch(Link::encodes)) {
      return null;
    }
    Thread thread = stack.deliveries.threads.create(MAIN, "codec warm-up", stack.codec::warmUp);
    thread.start();
    return thread;
  }

  private void openServicesAndBuses() {
    for (ServiceProvider provider : plugins.services()) {
      String name = "[" + provider.table() + "]";
      if (config.root().has(provider.table()) && !services.has(provider.type())) {
        step(
            name + " failed to start",
            () -> {
              Object service =
                  provider.open(
                      services.contextFor(
                          config.root().getTable(provider.table()), config.isClient()));
              if (service instanceof Reporter reporter) {
                watch.services.put(provider.table(), reporter);
              }
              services.add(provider.type(), service);
              if (service instanceof AutoCloseable closeable) {
                shutdown.addService(name, closeable);
              }
            });
      }
    }
    for (Link link : stack.routing.links()) {
      String name = "bus " + link.entry().id();
      step(
          name + " failed to open",
          () -> {
            Bus bus = plugins.openBus(link.entry(), stack.contextFor(link, services));
            link.opened(bus);
            shutdown.addBus(name, bus);
          });
    }
  }

  private ModuleContext init(ModuleEntry entry) {
    ModuleContext context = newContext(entry.id());
    step(
        "module " + entry.id() + " failed to initialise",
        withModulesLoader(
            () -> {
              CaryatidModule module = plugins.module(entry.className()).factory().call();
              if (module instanceof AutoCloseable closeable) {
                context.onStop(closeable::close);
              }
              module.init(context, entry.config());
            }));
    return context;
  }

  private ModuleContext newContext(String id) {
    var context = new ModuleContext(id, config.root(), new ModuleBus(id, stack), tasks, services);
    shutdown.addModule(context);
    watch.modules.put(id, context.bus);
    return context;
  }

  private void goLive(List<ModuleContext> modules) {
    String startupTopic = config.startupTopic();
    if (startupTopic != null) {
      step("the start-up message failed", () -> main.bus.publish(startupTopic, new Started()));
    }
    step(
        "the start failed",
        () -> {
          Runnable release =
              () -> stack.gate.release(e -> fail(ProcessException.of("a held message failed", e)));
          stack.deliveries.threads.create(MAIN, "start", release).start();
          stack.gate.awaitOpen(RELEASE_HEAD_START_MILLIS);
          tasks.start();
        });
    for (ModuleContext module : modules) {
      for (Callable<? extends AutoCloseable> opener : module.takeOpeners()) {
        String name = "module " + module.id();
        step(
            name + " failed to open its port",
            withModulesLoader(() -> shutdown.addPort(name, opener.call())));
      }
    }
  }

  /** Libraries such as JDBC find their plug-ins through the thread's context class loader. */
  private Task withModulesLoader(Task moduleCode) {
    return () -> {
      Thread thread = Thread.currentThread();
      ClassLoader callers = thread.getContextClassLoader();
      thread.setContextClassLoader(loader);
      try {
        moduleCode.run();
      } finally {
        thread.setContextClassLoader(callers);
      }
    };
  }

  private void step(String failureText, Task step) {
    if (stopRequested) {
      throw new CancellationException();
    }
    try {
      step.run();
    } catch (ConfigException badConfig) {
      throw badConfig;
    } catch (Throwable failure) {
      throw ProcessException.of(failureText, failure);
    }
  }

  private void fail(ProcessException problem) {
    report(problem);
    requestStop();
  }

  private void report(ProcessException problem) {
    problems.add(problem);
    Supervisor.attempt("the log", () -> log.error("{}", problem.getMessage(), problem.getCause()));
  }

  /** Begins the stop, unless it has begun, and returns at once. */
  synchronized void requestStop() {
    if (stopRequested) {
      return;
    }
    stopRequested = true;
    if (starter != null) {
      starter.interrupt();
    }
    Thread.ofPlatform().daemon(false).name("caryatid stop").start(this::stop);
  }

  private void stop() {
    try {
      if (!startEnded.await(config.shutdownTimeout().toNanos(), TimeUnit.NANOSECONDS)) {
        report(new ProcessException("the start did not end when it was interrupted", null));
      }
      delayStop();
      shutdown.run();
    } catch (Throwable failure) {
      report(ProcessException.of("the stop failed", failure));
    } finally {
      Carriers.release();
      stopped.countDown();
      onStopped.run();
    }
  }

  /** Gives a load balancer time to see that the process is not ready, while it still serves. */
  private void delayStop() throws InterruptedException {
    watch.stopping = true;
    Duration delay = config.shutdownDelay();
    if (delay.isPositive() && watch.started && problems.isEmpty() && !config.isClient()) {
      log.info("no longer ready; the ports close in {} ms", delay.toMillis());
      Thread.sleep(delay);
    }
  }

  /** Returns whether the stop would wait for the calling thread, which so must not wait for it. */
  synchronized boolean isOwnThread() {
    return stack.deliveries.threads.ownsCurrentThread() || Thread.currentThread().equals(starter);
  }

  /** Waits for the stop to end. An interrupt begins the stop, and is kept for the caller. */
  void awaitStopped() {
    boolean interrupted = false;
    while (stopped.getCount() > 0) {
      try {
        stopped.await();
      } catch (InterruptedException e) {
        interrupted = true;
        requestStop();
      }
    }
    if (interrupted) {
      Thread.currentThread().interrupt();
    }
  }

  List<ProcessException> problems() {
    return List.copyOf(problems);
  }
}

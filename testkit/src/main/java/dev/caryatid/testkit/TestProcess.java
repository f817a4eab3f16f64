package dev.caryatid.testkit;

import dev.caryatid.process.Caryatid;
import dev.caryatid.process.watch.Watch;
import dev.caryatid.sdk.CaryatidModule;
import dev.caryatid.sdk.MessageBus;
import dev.caryatid.sdk.Time;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.extension.AfterEachCallback;
import org.junit.jupiter.api.extension.ExtensionContext;

/**
 * A JUnit extension that runs modules in a real process, a fresh one for each test.
 *
 * {@snippet :
 * @RegisterExtension final TestProcess process = TestProcess.of("[module.greeter]", Greeter.class);
 *
 * @Test
 * void announcesEachGreeting() {
 *   Probe<String> sent = process.probe("greetings.sent", String.class);
 *   process.bus().request("greet", new Hello("Ada"), String.class);
 *   sent.expect("Hello, Ada");
 * }
 * }
 *
 * <p>The process starts when the test first needs it, so probes and stubs made before that are in
 * place before any module's {@code init}. The test fails if a task throws or the stop abandons
 * work. The environment does not override the configuration. Only the test's own thread may use
 * this.
 */
public final class TestProcess implements AfterEachCallback, AutoCloseable {
  static final Duration PATIENCE = Duration.ofSeconds(10);

  private record Running(Caryatid process, Watch watch) {}

  private final Caryatid.Builder builder;
  private final List<Consumer<MessageBus>> beforeModules = new ArrayList<>();
  private ManualClock clock = new ManualClock(this::awaitIdle);
  private @Nullable Running running;

  private TestProcess(Caryatid.Builder builder) {
    this.builder = builder.environment(Map.of());
  }

  /** Prepares a process from TOML text, which may name these modules and any on the class path. */
  @SafeVarargs
  public static TestProcess of(String toml, Class<? extends CaryatidModule>... modules) {
    Caryatid.Builder builder = Caryatid.builder().configText(toml);
    for (Class<? extends CaryatidModule> module : modules) {
      builder.register(module);
    }
    return of(builder);
  }

  /** Prepares a process from a builder, which can name a config file or stand-ins for services. */
  public static TestProcess of(Caryatid.Builder builder) {
    return new TestProcess(builder);
  }

  /** Overhears the messages whose topics match a pattern. */
  public <T> Probe<T> probe(String pattern, Class<T> type) {
    var probe = new Probe<T>(this, pattern);
    attach(bus -> bus.subscribe(pattern, type, probe::add));
    return probe;
  }

  /** Answers requests in place of a module, and returns a probe of them. */
  public <T> Probe<T> stub(String pattern, Class<T> type, MessageBus.Handler<? super T> handler) {
    var probe = new Probe<T>(this, pattern);
    attach(
        bus ->
            bus.handle(
                pattern,
                type,
                (topic, request) -> {
                  probe.add(topic, request);
                  return handler.onRequest(topic, request);
                }));
    return probe;
  }

  private void attach(Consumer<MessageBus> receiver) {
    if (running == null) {
      beforeModules.add(receiver);
    } else {
      receiver.accept(bus());
    }
  }

  /** Returns the bus, on which the test is module {@code main}. */
  public MessageBus bus() {
    return running().process.bus();
  }

  /** Returns the clock that the modules get as their {@link Time}. */
  public ManualClock clock() {
    return clock;
  }

  /** Starts the process, unless it has started. */
  public void start() {
    running();
  }

  /**
   * Waits up to 10 seconds until every message and request is dealt with, and each task has ended
   * or is waiting. A subscriber or handler that sleeps on the manual clock counts as idle.
   */
  public void awaitIdle() {
    Watch watch = running().watch;
    long deadline = System.nanoTime() + PATIENCE.toNanos();
    for (List<String> busy = watch.unfinished(clock);
        !busy.isEmpty();
        busy = watch.unfinished(clock)) {
      if (System.nanoTime() - deadline > 0) {
        throw new AssertionError("the process did not become idle: " + String.join("; ", busy));
      }
      LockSupport.parkNanos(100_000);
    }
  }

  private Running running() {
    if (running == null) {
      var watch = new CompletableFuture<Watch>();
      Caryatid process =
          builder
              .service(Time.class, clock)
              .main(
                  (context, config) -> {
                    watch.complete(context.service(Watch.class));
                    beforeModules.forEach(receiver -> receiver.accept(context.bus()));
                  })
              .build()
              .start();
      running = new Running(process, watch.join());
    }
    return running;
  }

  /** Returns what could explain a missing message. */
  String hints() {
    Stream<String> failures =
        running().watch.snapshot("").receivers().stream()
            .filter(receiver -> receiver.failed() > 0)
            .map(
                receiver ->
                    "module %s's %s of %s failed %d time(s); see the log"
                        .formatted(
                            receiver.module(),
                            receiver.kind(),
                            receiver.pattern(),
                            receiver.failed()));
    return Stream.concat(running().process.problems().stream(), failures)
        .map(hint -> "; " + hint)
        .collect(Collectors.joining());
  }

  @Override
  public void afterEach(ExtensionContext context) {
    close();
  }

  /** Stops the process, and fails if anything went wrong in it. The next use starts a new one. */
  @Override
  public void close() {
    Running ended = running;
    running = null;
    beforeModules.clear();
    clock = new ManualClock(this::awaitIdle);
    if (ended != null) {
      ended.process.close();
      if (!ended.process.problems().isEmpty()) {
        throw new AssertionError(String.join("\n", ended.process.problems()));
      }
    }
  }
}

package dev.caryatid.testkit;

import dev.caryatid.process.Caryatid;
import dev.caryatid.process.watch.Watch;
import dev.caryatid.sdk.CaryatidModule;
import dev.caryatid.sdk.MessageBus;
import dev.caryatid.sdk.Time;
import dev.caryatid.sdk.TypeRef;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BiConsumer;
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

  /**
   * Passes every message, reply and failure through its wire form, so that the test finds what
   * would break once the modules are in different processes. Call it before the process starts.
   */
  public TestProcess serialize() {
    if (running != null) {
      throw new IllegalStateException("call serialize() before the process starts");
    }
    builder.environment(Map.of("CARYATID_SERIALIZE", "true"));
    return this;
  }

  /** Overhears the messages whose topics match a pattern. */
  public <T> Probe<T> probe(String pattern, Class<T> type) {
    return attachProbe(pattern, (bus, probe) -> bus.subscribe(pattern, type, probe::add));
  }

  /** Overhears messages of a generic type. */
  public <T> Probe<T> probe(String pattern, TypeRef<T> type) {
    return attachProbe(pattern, (bus, probe) -> bus.subscribe(pattern, type, probe::add));
  }

  /** Answers requests in place of a module, and returns a probe of them. */
  public <T> Probe<T> stub(String pattern, Class<T> type, MessageBus.Handler<? super T> handler) {
    return attachProbe(pattern, (bus, probe) -> bus.handle(pattern, type, probe.keeping(handler)));
  }

  /** Answers requests of a generic type. */
  public <T> Probe<T> stub(String pattern, TypeRef<T> type, MessageBus.Handler<? super T> handler) {
    return attachProbe(pattern, (bus, probe) -> bus.handle(pattern, type, probe.keeping(handler)));
  }

  private <T> Probe<T> attachProbe(String pattern, BiConsumer<MessageBus, Probe<T>> receiver) {
    var probe = new Probe<T>(this, pattern);
    if (running == null) {
      beforeModules.add(bus -> receiver.accept(bus, probe));
    } else {
      receiver.accept(bus(), probe);
    }
    return probe;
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

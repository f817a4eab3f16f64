package dev.caryatid.benchmarks;

import dev.caryatid.fixtures.Programs;
import dev.caryatid.process.Caryatid;
import dev.caryatid.sdk.BusOptions;
import dev.caryatid.sdk.Context;
import dev.caryatid.sdk.MessageBus;
import dev.caryatid.sdk.RequestTimeoutException;
import java.io.IOException;
import java.io.InputStream;
import java.net.Proxy;
import java.net.URI;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.concurrent.locks.LockSupport;
import org.HdrHistogram.Histogram;

/**
 * How long unrelated work waits while four times as many receivers or tasks as cores compute. Each
 * row has a JVM of its own, bound to its cores, and is timed from the moment that the load begins.
 */
public final class Isolation {
  private static final int BUSY_PER_CORE = 4;
  private static final int BACKLOG = 1000;
  private static final Duration LENGTH = Duration.ofSeconds(12);
  private static final Duration TIMEOUT = Duration.ofMillis(20);
  private static final BusOptions PATIENT = BusOptions.defaults().timeout(Duration.ofHours(1));

  private Isolation() {}

  static void print() throws IOException, InterruptedException {
    System.out.println(
        "| Cores | Busy | Each job | Request p50, ms | p99, ms | Longest, ms | Timeout late, p99 | Health, p99 |\n"
            + "|---|---|---|---|---|---|---|---|");
    for (String cores : List.of("0", "0,1")) {
      for (String busy : List.of("subscribers", "handlers", "one handler", "tasks")) {
        for (String millis : List.of("6", "10000")) {
          List<String> command = new ArrayList<>(List.of("taskset", "-c", cores));
          command.addAll(Jvm.command(Isolation.class, busy, millis));
          System.out.print(Jvm.output(command.toArray(String[]::new)));
        }
      }
    }
  }

  /** Its arguments are what is busy, and the milliseconds that each job takes. */
  public static void main(String[] args) throws Exception {
    int cores = Runtime.getRuntime().availableProcessors();
    int port = Programs.freePort();
    var go = new CountDownLatch(1);
    MessageBus bus =
        Caryatid.builder()
            .configText("module.console.port = %d\n[module.busy]".formatted(port))
            .environment(Map.of())
            .register(
                "busy",
                () ->
                    (context, config) ->
                        load(context, args[0], BUSY_PER_CORE * cores, Long.parseLong(args[1]), go))
            .build()
            .start()
            .bus();
    bus.handle("ping", String.class, (topic, message) -> message);
    bus.handle("silent", String.class, (topic, message) -> outlastTimeout());
    Context.Task request = () -> bus.request("ping", "", String.class);
    Context.Task timeout = () -> timeOut(bus);
    Context.Task health = () -> checkHealth(port);
    for (int i = 0; i < 50; i++) {
      request.run();
      timeout.run();
      health.run();
    }
    // The load meets a process at rest, as the first burst of a day does.
    Thread.sleep(2000);
    long start = System.nanoTime() + Duration.ofMillis(200).toNanos();
    var requests = every(Duration.ofMillis(20), start, Thread.ofVirtual(), request);
    var timeouts = every(Duration.ofMillis(200), start, Thread.ofVirtual(), timeout);
    var checks = every(Duration.ofMillis(200), start, Thread.ofPlatform(), health);
    sleepUntil(start);
    go.countDown();
    System.out.printf(
        "| %d | %s | %s ms | %s | %s | %s | %s | %s |%n",
        cores,
        args[0],
        args[1],
        millis(requests.get().getValueAtPercentile(50)),
        millis(requests.get().getValueAtPercentile(99)),
        millis(requests.get().getMaxValue()),
        millis(timeouts.get().getValueAtPercentile(99) - TIMEOUT.toNanos()),
        millis(checks.get().getValueAtPercentile(99)));
    Runtime.getRuntime().halt(0);
  }

  private static void load(
      Context context, String kind, int count, long millis, CountDownLatch go) {
    MessageBus bus = context.bus();
    boolean oneHandler = kind.equals("one handler");
    for (int i = 0; i < (oneHandler ? 1 : count); i++) {
      String topic = "work." + i;
      if (kind.equals("subscribers")) {
        bus.subscribe(topic, Long.class, (unused, job) -> compute(job));
      } else {
        bus.handle(topic, Long.class, (unused, job) -> compute(job));
      }
      Context.Task job =
          switch (kind) {
            case "subscribers" -> () -> bus.publish(topic, millis);
            case "tasks" -> () -> compute(millis);
            default -> () -> bus.request(topic, millis, Long.class, PATIENT);
          };
      // One handler gets a backlog of short jobs, or as many long ones as the others have in all.
      int callers = !oneHandler ? 1 : millis < LENGTH.toMillis() / count ? BACKLOG : count;
      for (int caller = 0; caller < callers; caller++) {
        context.run(
            () -> {
              go.await();
              while (!Thread.interrupted()) {
                job.run();
              }
            });
      }
    }
  }

  private static long compute(long millis) {
    long until = System.nanoTime() + Duration.ofMillis(millis).toNanos();
    long rounds = 0;
    while (System.nanoTime() - until < 0) {
      rounds++;
    }
    return rounds;
  }

  private static String outlastTimeout() throws InterruptedException {
    Thread.sleep(Duration.ofSeconds(1));
    return "";
  }

  private static void timeOut(MessageBus bus) throws InterruptedException, ExecutionException {
    CompletableFuture<String> reply =
        bus.requestAsync("silent", "", String.class, BusOptions.defaults().timeout(TIMEOUT));
    if (!reply.handle((text, failure) -> failure instanceof RequestTimeoutException).get()) {
      throw new IllegalStateException("a request did not time out");
    }
  }

  private static void checkHealth(int port) throws IOException {
    URI ready = URI.create("http://127.0.0.1:" + port + "/health/ready");
    try (InputStream answer = ready.toURL().openConnection(Proxy.NO_PROXY).getInputStream()) {
      answer.readAllBytes();
    }
  }

  /** Runs a step on a fixed schedule, and times each from when it was due. */
  private static FutureTask<Histogram> every(
      Duration period, long start, Thread.Builder thread, Context.Task step) {
    var times =
        new FutureTask<>(
            () -> {
              var latencies = new Histogram(3);
              for (long due = start; due - start < LENGTH.toNanos(); due += period.toNanos()) {
                sleepUntil(due);
                step.run();
                latencies.recordValue(System.nanoTime() - due);
              }
              return latencies;
            });
    thread.start(times);
    return times;
  }

  private static void sleepUntil(long due) {
    while (System.nanoTime() - due < 0) {
      LockSupport.parkNanos(due - System.nanoTime());
    }
  }

  private static String millis(long nanos) {
    return Report.digits((double) nanos / 1e6);
  }
}

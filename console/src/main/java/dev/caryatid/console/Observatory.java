package dev.caryatid.console;

import dev.caryatid.process.codec.Codec;
import dev.caryatid.process.spi.Dialect;
import dev.caryatid.process.watch.Observer;
import dev.caryatid.process.watch.Snapshot;
import dev.caryatid.process.watch.Watch;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Timer;
import io.micrometer.core.instrument.distribution.HistogramSnapshot;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.stream.LongStream;
import java.util.stream.Stream;

/** Times requests, and joins that with the process's snapshot into the state that is shown. */
final class Observatory implements Observer, AutoCloseable {
  /** How many pairs of module and pattern get meters of their own. */
  static final int MAX_LABELS = 500;

  static final String OTHER = "(other)";

  private static final int STATE_VERSION = 1;
  private static final Codec CODEC = new Codec(Dialect.V0_1, Integer.MAX_VALUE);
  private static final Duration[] BUCKETS =
      LongStream.of(100, 1_000, 10_000, 100_000, 1_000_000, 5_000_000)
          .mapToObj(micros -> Duration.ofNanos(1000 * micros))
          .toArray(Duration[]::new);

  /**
   * The percentiles cover the last minute or two. {@code side} is caller, failed caller or handler.
   */
  record Latency(
      String module,
      String pattern,
      String side,
      long count,
      double p50Ms,
      double p99Ms,
      double maxMs) {}

  record State(
      int version,
      Instant time,
      List<String> obstacles,
      Snapshot process,
      List<Latency> latencies,
      List<CpuSampler.Use> cpu) {}

  private record Key(String module, String pattern, String side) {}

  final CpuSampler cpu;

  private final Watch watch;
  private final MeterRegistry registry;
  private final String hiddenModule;
  private final Map<Key, Timer> timers = new ConcurrentHashMap<>();

  Observatory(Watch watch, MeterRegistry registry, String hiddenModule) {
    this.watch = watch;
    this.registry = registry;
    this.hiddenModule = hiddenModule;
    this.cpu = new CpuSampler(watch);
    watch.observe(this);
    cpu.start();
  }

  @Override
  public void requested(String module, String route, long nanos, boolean failed) {
    timer(new Key(module, route, failed ? "failed caller" : "caller"))
        .record(nanos, TimeUnit.NANOSECONDS);
  }

  @Override
  public void handled(String module, String pattern, long nanos) {
    timer(new Key(module, pattern, "handler")).record(nanos, TimeUnit.NANOSECONDS);
  }

  private Timer timer(Key key) {
    Timer known = timers.get(key);
    return known != null
        ? known
        : timers.computeIfAbsent(
            timers.size() < MAX_LABELS ? key : new Key(key.module, OTHER, key.side),
            this::register);
  }

  private Timer register(Key key) {
    Timer.Builder timer =
        key.side.equals("handler")
            ? Timer.builder("caryatid.handler").description("How long handlers run")
            : Timer.builder("caryatid.request")
                .description("How long callers wait")
                .tag("outcome", key.side.equals("caller") ? "replied" : "failed");
    return timer
        .tags("module", key.module, "pattern", key.pattern)
        .serviceLevelObjectives(BUCKETS)
        .publishPercentiles(0.5, 0.99)
        .register(registry);
  }

  String stateAsJson() {
    List<Latency> latencies = new ArrayList<>();
    timers.forEach(
        (key, timer) -> {
          HistogramSnapshot times = timer.takeSnapshot();
          double max = times.max(TimeUnit.MILLISECONDS);
          double[] percentiles =
              Stream.of(times.percentileValues())
                  .mapToDouble(at -> Math.min(max, at.value(TimeUnit.MILLISECONDS)))
                  .toArray();
          latencies.add(
              new Latency(
                  key.module,
                  key.pattern,
                  key.side,
                  times.count(),
                  percentiles[0],
                  percentiles[1],
                  max));
        });
    latencies.sort(
        Comparator.comparing(Latency::module)
            .thenComparing(Latency::pattern)
            .thenComparing(Latency::side));
    return json(
        new State(
            STATE_VERSION,
            Instant.now(),
            watch.obstacles(),
            watch.snapshot(hiddenModule),
            latencies,
            cpu.totals()));
  }

  static String json(Object value) {
    return CODEC.toJson(value);
  }

  @Override
  public void close() {
    cpu.close();
  }
}

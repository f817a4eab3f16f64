package dev.caryatid.console;

import dev.caryatid.process.codec.Codec;
import dev.caryatid.process.metrics.RequestTimers;
import dev.caryatid.process.spi.Dialect;
import dev.caryatid.process.watch.Snapshot;
import dev.caryatid.process.watch.Watch;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.distribution.HistogramSnapshot;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;

/** Times requests, and joins that with the process's snapshot into the state that is shown. */
final class Observatory implements AutoCloseable {
  private static final int STATE_VERSION = 1;
  private static final Codec CODEC = new Codec(Dialect.V0_1, Integer.MAX_VALUE);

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

  final CpuSampler cpu;

  private final Watch watch;
  private final String hiddenModule;
  private final RequestTimers timers;

  Observatory(Watch watch, MeterRegistry registry, String hiddenModule) {
    this.watch = watch;
    this.timers = new RequestTimers(registry);
    this.hiddenModule = hiddenModule;
    this.cpu = new CpuSampler(watch);
    watch.observe(timers);
    cpu.start();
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
                  key.module(),
                  key.pattern(),
                  key.side(),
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

package dev.caryatid.process.metrics;

import dev.caryatid.process.watch.Observer;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Timer;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.function.BiConsumer;
import java.util.stream.LongStream;

/** Times requests, as their callers and their handlers see them. */
public final class RequestTimers implements Observer {
  /** How many pairs of module and pattern get meters of their own. */
  static final int MAX_LABELS = 500;

  static final String OTHER = "(other)";

  /**
   * Six bounds for each power of ten, from 10 microseconds to 70 s. None is over 1.67 times the
   * last.
   */
  private static final Duration[] BUCKETS =
      LongStream.iterate(1_000, nanos -> nanos <= 1_000_000_000, nanos -> 10 * nanos)
          .flatMap(tenth -> LongStream.of(10, 15, 20, 30, 50, 70).map(step -> step * tenth))
          .mapToObj(Duration::ofNanos)
          .toArray(Duration[]::new);

  /** What one timer stands for. {@code side} is caller, failed caller or handler. */
  public record Key(String module, String pattern, String side) {}

  private final MeterRegistry registry;
  private final Map<Key, Timer> timers = new ConcurrentHashMap<>();

  /** Creates timers in this registry as requests come. */
  public RequestTimers(MeterRegistry registry) {
    this.registry = registry;
  }

  /** Visits the timers so far. */
  public void forEach(BiConsumer<Key, Timer> visitor) {
    timers.forEach(visitor);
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
}

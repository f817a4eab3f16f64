package dev.caryatid.spring;

import dev.caryatid.process.metrics.RequestTimers;
import dev.caryatid.process.metrics.SnapshotMeters;
import dev.caryatid.process.watch.Watch;
import dev.caryatid.sdk.Context;
import io.micrometer.core.instrument.MeterRegistry;
import java.time.Duration;
import java.util.Map;
import org.springframework.beans.factory.ObjectProvider;

/** Keeps the process's meters in the application's registry, if it has one. */
final class MeterExport implements Watcher {
  private static final Duration PERIOD = Duration.ofSeconds(1);

  private final ObjectProvider<MeterRegistry> registries;

  MeterExport(ObjectProvider<MeterRegistry> registries) {
    this.registries = registries;
  }

  @Override
  public void watch(Context main) {
    MeterRegistry registry = registries.getIfUnique();
    if (registry == null) {
      return;
    }
    Watch watch = main.service(Watch.class);
    watch.observe(new RequestTimers(registry));
    var meters = new SnapshotMeters(registry);
    main.run(
        () -> {
          while (true) {
            meters.update(watch.snapshot(""), Map.of());
            Thread.sleep(PERIOD);
          }
        });
  }
}

package dev.caryatid.console;

import static java.util.Objects.requireNonNull;

import dev.caryatid.process.watch.Snapshot;
import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.Meter;
import io.micrometer.core.instrument.Tags;
import io.micrometer.core.instrument.binder.jvm.JvmMemoryMetrics;
import io.micrometer.prometheusmetrics.PrometheusConfig;
import io.micrometer.prometheusmetrics.PrometheusMeterRegistry;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.ToDoubleFunction;

/**
 * Turns snapshots into Prometheus's text. Labels are patterns, never topics, and a meter goes when
 * its subscription does. Used by one thread at a time.
 */
final class Metrics {
  private record Series(String name, String description, boolean isCounter, Tags tags) {}

  final PrometheusMeterRegistry registry = new PrometheusMeterRegistry(PrometheusConfig.DEFAULT);

  private final Map<Series, Meter> meters = new HashMap<>();
  private final Map<Series, Double> values = new HashMap<>();

  Metrics() {
    new JvmMemoryMetrics().bindTo(registry);
  }

  String scrape(Snapshot process, List<CpuSampler.Use> cpu) {
    values.clear();
    Set<Tags> labelled = new HashSet<>();
    for (Snapshot.Receiver receiver : process.receivers()) {
      Tags tags =
          Tags.of(
              "module", receiver.module(), "pattern", receiver.pattern(), "kind", receiver.kind());
      if (labelled.size() < Observatory.MAX_LABELS) {
        labelled.add(tags);
      } else if (!labelled.contains(tags)) {
        tags = tags.and("pattern", Observatory.OTHER);
      }
      add(new Series("received", "Messages and requests taken", true, tags), receiver.received());
      add(new Series("failed", "Failed deliveries", true, tags), receiver.failed());
      add(
          new Series("rejected", "Messages and requests rejected", true, tags),
          receiver.rejected());
      add(
          new Series("dropped", "Messages dropped and requests refused", true, tags),
          receiver.dropped());
      add(
          new Series("queue.depth", "Messages queued, and requests unanswered", false, tags),
          receiver.queued());
      add(
          new Series("queue.capacity", "The most that can be queued", false, tags),
          receiver.capacity());
    }
    for (Snapshot.Flow flow : process.flows()) {
      if (!flow.isRequest()) {
        add(
            new Series(
                "published",
                "Messages published, by route",
                true,
                Tags.of("module", flow.module(), "pattern", flow.route())),
            flow.count());
      }
    }
    for (Snapshot.Link link : process.links()) {
      if (link.isBus()) {
        Tags tags = Tags.of("bus", link.id());
        add(new Series("bus.up", "Whether the bus works", false, tags), link.up() ? 1 : 0);
        add(new Series("bus.lost", "Messages that the bus gave up on", true, tags), link.lost());
        if (link.deadLetters() != null) {
          add(
              new Series("bus.dead.letters", "Dead letters that the broker keeps", false, tags),
              link.deadLetters());
        }
        add(
            new Series("bus.members", "Other members of a mesh bus", false, tags),
            link.peers().size());
      }
    }
    for (CpuSampler.Use use : cpu) {
      add(
          new Series(
              "module.cpu.seconds",
              "CPU time, estimated by sampling",
              true,
              Tags.of("module", use.module())),
          use.seconds());
    }
    add(
        new Series("waits", "Waits of over half a second", false, Tags.empty()),
        process.waits().size());

    meters.keySet().stream()
        .filter(series -> !values.containsKey(series))
        .toList()
        .forEach(gone -> registry.remove(requireNonNull(meters.remove(gone))));
    values.keySet().forEach(series -> meters.computeIfAbsent(series, this::register));
    return registry.scrape();
  }

  private void add(Series series, Number value) {
    values.merge(series, value.doubleValue(), Double::sum);
  }

  private Meter register(Series series) {
    ToDoubleFunction<Metrics> value = metrics -> metrics.values.getOrDefault(series, 0.0);
    String name = "caryatid." + series.name;
    return series.isCounter
        ? FunctionCounter.builder(name, this, value)
            .description(series.description)
            .tags(series.tags)
            .register(registry)
        : Gauge.builder(name, this, value)
            .description(series.description)
            .tags(series.tags)
            .register(registry);
  }
}

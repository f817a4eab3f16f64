package dev.caryatid.process.metrics;

import static java.util.Objects.requireNonNull;

import dev.caryatid.process.watch.Snapshot;
import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.Meter;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tags;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.function.ToDoubleFunction;

/**
 * Turns snapshots into meters. Labels are patterns, never topics, and a meter goes when its
 * subscription does. Used by one thread at a time.
 */
public final class SnapshotMeters {
  private record Series(String name, String description, boolean isCounter, Tags tags) {}

  private final MeterRegistry registry;
  private final Map<Series, Meter> meters = new HashMap<>();
  private Map<Series, Double> values = new HashMap<>();

  /** What the registry's own threads read. */
  private volatile Map<Series, Double> published = Map.of();

  /** Creates meters in this registry from the first {@link #update} on. */
  public SnapshotMeters(MeterRegistry registry) {
    this.registry = registry;
  }

  /** Sets the meters, given each module's CPU time in seconds if that is sampled. */
  public void update(Snapshot process, Map<String, Double> cpu) {
    values = new HashMap<>();
    Set<Tags> labelled = new HashSet<>();
    for (Snapshot.Receiver receiver : process.receivers()) {
      Tags tags =
          Tags.of(
              "module", receiver.module(), "pattern", receiver.pattern(), "kind", receiver.kind());
      if (labelled.size() < RequestTimers.MAX_LABELS) {
        labelled.add(tags);
      } else if (!labelled.contains(tags)) {
        tags = tags.and("pattern", RequestTimers.OTHER);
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
    for (Map.Entry<String, Double> use : cpu.entrySet()) {
      add(
          new Series(
              "module.cpu.seconds",
              "CPU time, estimated by sampling",
              true,
              Tags.of("module", use.getKey())),
          use.getValue());
    }
    add(
        new Series("waits", "Waits of over half a second", false, Tags.empty()),
        process.waits().size());

    published = values;
    meters.keySet().stream()
        .filter(series -> !values.containsKey(series))
        .toList()
        .forEach(gone -> registry.remove(requireNonNull(meters.remove(gone))));
    values.keySet().forEach(series -> meters.computeIfAbsent(series, this::register));
  }

  private void add(Series series, Number value) {
    values.merge(series, value.doubleValue(), Double::sum);
  }

  private Meter register(Series series) {
    ToDoubleFunction<SnapshotMeters> value = metrics -> metrics.published.getOrDefault(series, 0.0);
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

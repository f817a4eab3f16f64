package dev.caryatid.process.routing;

import dev.caryatid.process.spi.Envelope;
import dev.caryatid.process.spi.Patience;
import dev.caryatid.process.spi.Sink;
import java.time.Instant;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Stands between a remote bus and a subscription. It lets through only topics that are routed to
 * that bus, and only one copy of a message whose route names several.
 */
final class RoutedSink implements Sink {
  private final Sink sink;
  private final Link link;
  private final RouteTable routes;
  private final String ownCopies;
  private final SeenCopies seen;

  /** {@code ownCopies} starts each copy id made here; a subscription's buses share {@code seen}. */
  RoutedSink(Sink sink, Link link, RouteTable routes, String ownCopies, SeenCopies seen) {
    this.sink = sink;
    this.link = link;
    this.routes = routes;
    this.ownCopies = ownCopies;
    this.seen = seen;
  }

  @Override
  public boolean offer(Envelope envelope) {
    return filter(envelope, () -> sink.offer(envelope), false);
  }

  @Override
  public void put(Envelope envelope, Patience patience) {
    BooleanSupplier put =
        () -> {
          sink.put(envelope, patience);
          return true;
        };
    filter(envelope, put, true);
  }

  private boolean filter(Envelope envelope, BooleanSupplier deliver, boolean mayWait) {
    Route route = routes.ofArrival(envelope.subject());
    String copyId = envelope.copyId();
    if (route == null || !route.remotes().contains(link)) {
      return skip(envelope);
    }
    if (copyId == null) {
      return deliver.getAsBoolean();
    }
    // A group's members cannot compare notes, so all take an event from the same bus.
    if (sink.group() != null && envelope.subject().equals(envelope.topic())) {
      return link.equals(route.remotes().getFirst()) ? deliver.getAsBoolean() : skip(envelope);
    }
    if (route.local() != null && copyId.startsWith(ownCopies)) {
      return skip(envelope);
    }
    return route.remotes().size() == 1
        ? deliver.getAsBoolean()
        : seen.once(copyId, deliver, envelope::done, mayWait);
  }

  private static boolean skip(Envelope envelope) {
    envelope.done();
    return true;
  }

  @Override
  public String pattern() {
    return sink.pattern();
  }

  @Override
  public @Nullable Instant startAt() {
    return sink.startAt();
  }

  @Override
  public @Nullable String group() {
    return sink.group();
  }

  @Override
  public int queueSize() {
    return sink.queueSize();
  }

  @Override
  public int concurrency() {
    return sink.concurrency();
  }

  @Override
  public boolean drops() {
    return sink.drops();
  }

  @Override
  public String toString() {
    return sink.toString();
  }
}

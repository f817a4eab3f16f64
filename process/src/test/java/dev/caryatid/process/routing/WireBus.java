package dev.caryatid.process.routing;

import dev.caryatid.process.spi.Bus;
import dev.caryatid.process.spi.BusContext;
import dev.caryatid.process.spi.BusProvider;
import dev.caryatid.process.spi.Envelope;
import dev.caryatid.process.spi.OutgoingRequest;
import dev.caryatid.process.spi.Patience;
import dev.caryatid.process.spi.Sink;
import dev.caryatid.process.topic.NaiveMatcher;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Stream;

/** The least that a remote bus can be: it joins the buses of one id within this JVM. */
public final class WireBus implements Bus {
  public static final class Provider implements BusProvider {
    @Override
    public String name() {
      return "wire";
    }

    @Override
    public Bus open(BusContext context) {
      var bus = new WireBus(context);
      OPEN.add(bus);
      return bus;
    }
  }

  private static final List<WireBus> OPEN = new CopyOnWriteArrayList<>();

  private final BusContext context;
  private final List<Sink> sinks = new CopyOnWriteArrayList<>();

  private WireBus(BusContext context) {
    this.context = context;
  }

  private static Stream<WireBus> network(String id) {
    return OPEN.stream().filter(bus -> bus.context.id().equals(id));
  }

  static List<String> patternsOn(String id) {
    return network(id).flatMap(bus -> bus.sinks.stream()).map(Sink::pattern).toList();
  }

  @Override
  public void publish(Envelope envelope, Patience patience) {
    network(context.id())
        .flatMap(bus -> bus.sinks.stream())
        .filter(sink -> NaiveMatcher.matches(sink.pattern(), envelope.topic()))
        .forEach(sink -> sink.put(envelope, patience));
  }

  @Override
  public Registration subscribe(Sink sink) {
    sinks.add(sink);
    return () -> sinks.remove(sink);
  }

  @Override
  public Registration handle(String pattern) {
    return () -> {};
  }

  @Override
  public void request(OutgoingRequest request) {
    network(context.id())
        .map(bus -> bus.context.handlerFor(request.topic()))
        .filter(Objects::nonNull)
        .findFirst()
        .ifPresentOrElse(handler -> handler.accept(request), request::noHandler);
  }

  @Override
  public void flush(Duration timeout) {}

  @Override
  public void close() {
    OPEN.remove(this);
  }
}

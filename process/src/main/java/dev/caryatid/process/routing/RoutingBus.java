package dev.caryatid.process.routing;

import dev.caryatid.process.codec.Codec;
import dev.caryatid.process.config.ProcessConfig;
import dev.caryatid.process.delivery.WorkerPool;
import dev.caryatid.process.memory.Destination;
import dev.caryatid.process.memory.InMemoryBus;
import dev.caryatid.process.spi.Bus.Registration;
import dev.caryatid.process.spi.Encoded;
import dev.caryatid.process.spi.Envelope;
import dev.caryatid.process.spi.Patience;
import dev.caryatid.process.spi.Responder;
import dev.caryatid.process.spi.Sink;
import dev.caryatid.process.topic.Stem;
import dev.caryatid.process.topic.TopicCache;
import dev.caryatid.process.topic.Topics;
import dev.caryatid.sdk.BusException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BiFunction;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Sends each message to the buses of its route, and has each receiver listen where it should. */
public final class RoutingBus {
  private final Codec codec;
  private final List<Link> links;
  private final RouteTable routes;
  private final TopicCache<Destination> destinations =
      new TopicCache<>(this::destinationOf, this::stemOf);
  private final HandlerTable handlers = new HandlerTable();
  private final AtomicLong copies = new AtomicLong();
  private final String ownCopies;

  /** Creates the routes. Each of {@link #links} must be opened before anything is sent. */
  public RoutingBus(ProcessConfig config, Codec codec) {
    this.codec = codec;
    Map<String, Link> byId = new LinkedHashMap<>();
    config.buses().forEach(entry -> byId.put(entry.id(), new Link(entry)));
    this.links = List.copyOf(byId.values());
    List<Route> configured = new ArrayList<>();
    for (ProcessConfig.RouteEntry route : config.routes()) {
      List<Link> named =
          route.buses().stream().map(id -> Objects.requireNonNull(byId.get(id))).toList();
      configured.add(Route.of(route.pattern(), named));
    }
    this.routes = new RouteTable(List.copyOf(configured));
    this.ownCopies = links.size() > 1 ? UUID.randomUUID() + ":" : "";
  }

  /** Returns the configured buses. */
  public List<Link> links() {
    return links;
  }

  /** Returns the route of a topic, or throws if it is invalid or has none. */
  public Route route(String topic) {
    return routes.toSend(topic);
  }

  /** Sends an event on every bus of its route. */
  public void publish(Envelope envelope, Patience patience) {
    destinations.get(envelope.topic()).put(envelope, patience);
  }

  /** Returns a cache of something that is kept with each topic's destination, and as long. */
  public <V> TopicCache<V> cacheWith(BiFunction<String, Destination, V> lookup) {
    return destinations.alongside(topic -> lookup.apply(topic, destinations.get(topic)));
  }

  /** Looks through an in-memory route to its subscriptions, so a publish needs one lookup alone. */
  private Destination destinationOf(String topic) {
    Route route = routes.checkAndFind(topic);
    InMemoryBus memory = route.memoryAlone();
    return memory != null ? memory.destinationOf(topic) : remotely(route);
  }

  private @Nullable Stem<Destination> stemOf(String words) {
    Stem<Optional<Route>> routed = routes.stemOf(words);
    Route route = routed.answer().orElse(null);
    if (route == null) {
      return null;
    }
    InMemoryBus memory = route.memoryAlone();
    return memory != null
        ? memory.stemOf(words).within(routed)
        : routed.map(same -> remotely(route));
  }

  private Destination remotely(Route route) {
    return (envelope, patience) -> publishRemotely(route, envelope, patience);
  }

  private void publishRemotely(Route route, Envelope envelope, Patience patience) {
    // Encoded first, so that a message that cannot cross the wire reaches nobody.
    String copyId = route.links().size() > 1 ? newCopyId() : null;
    Envelope encoded =
        envelope.withBody(encode(envelope.body(), takesByteStrings(route))).withCopyId(copyId);
    BusException failure = null;
    for (Link link : route.links()) {
      try {
        link.warnIfDropping(envelope.headers());
        link.bus().publish(link.isRemote() ? encoded : envelope.withCopyId(copyId), patience);
      } catch (BusException e) {
        failure = failure == null ? e : failure;
      }
    }
    if (failure != null) {
      throw failure;
    }
  }

  /** Returns a message's wire form. */
  public Encoded encode(Object body, boolean byteStrings) {
    return body instanceof Encoded encoded ? encoded : new Encoded(codec.encode(body, byteStrings));
  }

  /** Returns whether all of a route's remote buses take byte strings. */
  public static boolean takesByteStrings(Route route) {
    for (Link link : route.remotes()) {
      if (!link.takesByteStrings()) {
        return false;
      }
    }
    return !route.remotes().isEmpty();
  }

  /** Returns an id for the copies of one message. */
  public String newCopyId() {
    return ownCopies + Long.toHexString(copies.incrementAndGet());
  }

  /**
   * Returns the buses that can carry a topic that the pattern matches.
   *
   * @param watching whether requests and responses count, by their suffixed topics
   * @throws BusException if there is none
   */
  public List<Link> linksFor(String pattern, boolean watching) {
    Topics.checkPattern(pattern);
    List<Route> all = routes.routes();
    if (all.size() == 1 && all.getFirst().pattern().equals("#")) {
      return all.getFirst().links();
    }
    List<Link> reached =
        Reach.of(pattern, watching, all.stream().map(Route::pattern).toList()).stream()
            .mapToObj(all::get)
            .flatMap(route -> route.links().stream())
            .distinct()
            .toList();
    if (reached.isEmpty()) {
      throw new BusException(
          "no route carries a topic that matches %s; add a [[message-router.route]] for it"
              .formatted(Topics.quote(pattern)));
    }
    return reached;
  }

  /** Has the buses feed a sink. */
  public Registration subscribe(Sink sink, List<Link> on) {
    if (sink.startAt() != null && on.stream().noneMatch(link -> link.bus().replays())) {
      throw new BusException(
          "no bus of %s keeps past events, so it cannot have a startAt; a nats bus with durable = true does"
              .formatted(Topics.quote(sink.pattern())));
    }
    SeenCopies seen = new SeenCopies();
    return onEach(
        on,
        link ->
            link.isRemote()
                ? link.bus().subscribe(new RoutedSink(sink, link, routes, ownCopies, seen))
                : subscribeInMemory(sink, link));
  }

  private Registration subscribeInMemory(Sink sink, Link link) {
    Registration registration = link.bus().subscribe(sink);
    destinations.invalidate();
    return () -> {
      registration.cancel();
      destinations.invalidate();
    };
  }

  /** Has the buses bring requests to a handler. */
  public Registration handle(WorkerPool<?> pool, List<Link> on) {
    Registration inTable = handlers.add(pool);
    try {
      Registration onBuses =
          onEach(on, link -> link.bus().handle(pool.pattern(), pool.concurrency()));
      return () -> {
        onBuses.cancel();
        inTable.cancel();
      };
    } catch (RuntimeException failure) {
      inTable.cancel();
      throw failure;
    }
  }

  /** Returns who answers a request that came on a bus, unless its topic is not routed there. */
  public @Nullable Responder handlerFor(String topic, Link link) {
    return isRoutedTo(link, topic) ? handlers.find(topic) : null;
  }

  /** Does the same for a gather, which every replica answers. */
  public List<Responder> replicasFor(String topic, Link link) {
    return isRoutedTo(link, topic) ? handlers.findAll(topic) : List.of();
  }

  private boolean isRoutedTo(Link link, String topic) {
    if (!link.isRemote()) {
      return true;
    }
    Route route = routes.ofArrival(topic);
    return route != null && route.remotes().contains(link);
  }

  /** Flushes every bus within one timeout. */
  public void flush(Duration timeout) {
    long deadline = System.nanoTime() + timeout.toNanos();
    for (Link link : links) {
      link.bus().flush(Duration.ofNanos(Math.max(0, deadline - System.nanoTime())));
    }
  }

  private static Registration onEach(List<Link> links, Function<Link, Registration> register) {
    List<Registration> made = new ArrayList<>(links.size());
    Registration all = () -> made.forEach(Registration::cancel);
    try {
      links.forEach(link -> made.add(register.apply(link)));
    } catch (RuntimeException failure) {
      all.cancel();
      throw failure;
    }
    return all;
  }
}

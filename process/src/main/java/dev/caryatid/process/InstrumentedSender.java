package dev.caryatid.process;

import dev.caryatid.process.correlation.CorrelationBus;
import dev.caryatid.process.correlation.Question;
import dev.caryatid.process.delivery.Instruments;
import dev.caryatid.process.memory.Destination;
import dev.caryatid.process.routing.Route;
import dev.caryatid.process.routing.RoutingBus;
import dev.caryatid.process.spi.Envelope;
import dev.caryatid.process.spi.Patience;
import dev.caryatid.process.spi.Responder;
import dev.caryatid.process.spi.TraceContext;
import dev.caryatid.process.topic.TopicCache;
import dev.caryatid.process.watch.Tracer;
import dev.caryatid.sdk.BusException;
import dev.caryatid.sdk.RejectedException;
import dev.caryatid.sdk.Replies;
import dev.caryatid.sdk.rest.RestRequest;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** One module's publishes and requests while the process is watched: counted, timed and traced. */
final class InstrumentedSender {
  /** Topics may hold ids, and so have no end; the console has room for about this many. */
  private static final int MAX_TOPICS = 256;

  /**
   * What is counted together. Past the limit on topics, a route's others share one without a topic.
   */
  record Key(@Nullable String topic, boolean isRequest, Route route) {}

  private record Way(Destination destination, Tally count) {}

  final Map<Key, Tally> counts = new ConcurrentHashMap<>();

  private final String module;
  private final RoutingBus routing;
  private final CorrelationBus correlation;
  private final Instruments instruments;
  private final Map<String, Tally> published = new ConcurrentHashMap<>();
  private final TopicCache<Way> ways;
  private final Map<String, Tally> requested = new ConcurrentHashMap<>();

  InstrumentedSender(String module, BusStack stack) {
    this.module = module;
    this.routing = stack.routing;
    this.correlation = stack.correlation;
    this.instruments = stack.deliveries.instruments;
    this.ways = routing.cacheWith(this::wayOf);
  }

  void publish(Envelope envelope, Patience patience) {
    String topic = envelope.topic();
    Way way = ways.get(topic);
    way.count.increment();
    Tracer tracer = instruments.tracer();
    if (tracer == null) {
      way.destination.put(envelope, patience);
    } else {
      publish(envelope, patience, tracer.begin(Tracer.Step.PUBLISH, module, null, topic, null));
    }
  }

  private Way wayOf(String topic, Destination destination) {
    return new Way(destination, counter(published, topic, false));
  }

  private void publish(Envelope envelope, Patience patience, Tracer.Span span) {
    try {
      routing.publish(envelope.withTrace(span.context()), patience);
    } catch (RuntimeException failure) {
      Instruments.end(span, failure);
      throw failure;
    }
    Instruments.end(span, null);
  }

  @SuppressWarnings("TypeParameterUnusedInFormals")
  <R> R request(Question question) {
    return ask(question, trace -> correlation.request(question, trace));
  }

  <R> Replies<R> gather(Question question) {
    return ask(question, trace -> correlation.gather(question, trace));
  }

  private <R> R ask(Question question, Function<@Nullable TraceContext, R> send) {
    var asking = new Asking(question.topic(), question.body());
    R reply;
    try {
      reply = send.apply(asking.trace());
    } catch (RuntimeException failure) {
      asking.end(failure);
      throw failure;
    }
    asking.end(null);
    return reply;
  }

  <R> CompletableFuture<R> requestAsync(Question question) {
    Asking asking;
    try {
      asking = new Asking(question.topic(), question.body());
    } catch (BusException unroutable) {
      return CompletableFuture.failedFuture(unroutable);
    }
    CompletableFuture<R> reply = correlation.requestAsync(question, asking.trace());
    var unused = reply.whenComplete((value, failure) -> asking.end(failure));
    return reply;
  }

  private Tally counter(Map<String, Tally> byTopic, String topic, boolean isRequest) {
    Tally known = byTopic.get(topic);
    return known != null ? known : newCounter(byTopic, topic, isRequest);
  }

  private Tally newCounter(Map<String, Tally> byTopic, String topic, boolean isRequest) {
    Route route = routing.route(topic);
    return byTopic.size() < MAX_TOPICS
        ? byTopic.computeIfAbsent(topic, unused -> counter(new Key(topic, isRequest, route)))
        : counter(new Key(null, isRequest, route));
  }

  private Tally counter(Key key) {
    return counts.computeIfAbsent(key, unused -> new Tally());
  }

  /** A request under way. One that came by HTTP goes on with the trace in its headers. */
  private final class Asking {
    private final long since = System.nanoTime();
    private final String route;
    private final Tracer.@Nullable Span span;

    Asking(String topic, Object message) {
      route = routing.route(topic).pattern();
      counter(requested, topic, true).increment();
      Tracer tracer = instruments.tracer();
      span =
          tracer == null
              ? null
              : tracer.begin(
                  Tracer.Step.REQUEST, module, localHandlerOf(topic), topic, traceIn(message));
    }

    private @Nullable String localHandlerOf(String topic) {
      Responder handler = routing.handlerFor(topic, routing.route(topic).links().getFirst());
      return handler == null ? null : handler.pattern();
    }

    private static @Nullable TraceContext traceIn(Object message) {
      return message instanceof RestRequest http
          ? TraceContext.of(
              http.header("traceparent").orElse(null), http.header("tracestate").orElse(null))
          : null;
    }

    @Nullable TraceContext trace() {
      return span == null ? null : span.context();
    }

    void end(@Nullable Throwable failure) {
      instruments.requested(
          module,
          route,
          System.nanoTime() - since,
          failure != null && !(failure instanceof RejectedException));
      if (span != null) {
        Instruments.end(span, failure);
      }
    }
  }
}

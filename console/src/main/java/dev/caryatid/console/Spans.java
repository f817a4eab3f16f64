package dev.caryatid.console;

import dev.caryatid.process.spi.TraceContext;
import dev.caryatid.process.watch.Tracer;
import io.opentelemetry.api.trace.SpanKind;
import io.opentelemetry.api.trace.StatusCode;
import io.opentelemetry.api.trace.propagation.W3CTraceContextPropagator;
import io.opentelemetry.context.Context;
import io.opentelemetry.context.propagation.TextMapGetter;
import java.util.HashMap;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/** Makes OpenTelemetry spans, and turns their contexts into W3C headers and back. */
final class Spans implements Tracer, AutoCloseable {
  /** How many first words of topics may name spans, in case those hold ids too. */
  private static final int MAX_STEMS = 100;

  private static final String PARENT = "traceparent";
  private static final String STATE = "tracestate";
  private static final W3CTraceContextPropagator W3C = W3CTraceContextPropagator.getInstance();

  private static final TextMapGetter<TraceContext> HEADERS =
      new TextMapGetter<>() {
        @Override
        @SuppressWarnings("deprecation") // It is deprecated, but still has to be implemented.
        public Iterable<String> keys(TraceContext carrier) {
          return W3C.fields();
        }

        @Override
        public @Nullable String get(@Nullable TraceContext carrier, String key) {
          return carrier == null ? null : key.equals(PARENT) ? carrier.parent() : carrier.state();
        }
      };

  private final io.opentelemetry.api.trace.Tracer tracer;
  private final Runnable shutdown;
  private final Set<String> stems = ConcurrentHashMap.newKeySet();

  Spans(io.opentelemetry.api.trace.Tracer tracer, Runnable shutdown) {
    this.tracer = tracer;
    this.shutdown = shutdown;
  }

  @Override
  public Span begin(
      Step step,
      String module,
      @Nullable String pattern,
      String topic,
      @Nullable TraceContext parent) {
    String operation = step.name().toLowerCase(Locale.ROOT);
    String template = pattern == null ? stemOf(topic) : pattern;
    boolean sends = step == Step.PUBLISH || step == Step.REQUEST;
    Context current = sends ? Context.current() : Context.root();
    boolean hasSpan =
        io.opentelemetry.api.trace.Span.fromContext(current).getSpanContext().isValid();
    return new Open(
        tracer
            .spanBuilder(operation + " " + template)
            .setParent(hasSpan || parent == null ? current : W3C.extract(current, parent, HEADERS))
            .setSpanKind(kindOf(step))
            .setAttribute("messaging.system", "caryatid")
            .setAttribute("messaging.operation.name", operation)
            .setAttribute(
                "messaging.operation.type",
                sends ? "send" : step == Step.RECEIVE ? "receive" : "process")
            .setAttribute("messaging.destination.name", topic)
            .setAttribute("messaging.destination.template", template)
            .setAttribute("caryatid.module", module)
            .startSpan());
  }

  /** A topic may hold ids, so a sending whose receiver is not known is named by the first word. */
  private String stemOf(String topic) {
    int dot = topic.indexOf('.');
    String stem = dot < 0 ? topic : topic.substring(0, dot) + ".#";
    if (stems.size() < MAX_STEMS) {
      stems.add(stem);
    }
    return stems.contains(stem) ? stem : "#";
  }

  private static SpanKind kindOf(Step step) {
    return switch (step) {
      case PUBLISH -> SpanKind.PRODUCER;
      case PROCESS -> SpanKind.CONSUMER;
      case REQUEST, RECEIVE -> SpanKind.CLIENT;
      case HANDLE -> SpanKind.SERVER;
    };
  }

  @Override
  public void close() {
    shutdown.run();
  }

  private record Open(io.opentelemetry.api.trace.Span span) implements Span {
    @Override
    public @Nullable TraceContext context() {
      Map<String, String> headers = new HashMap<>(4);
      W3C.inject(Context.root().with(span), headers, (same, key, value) -> headers.put(key, value));
      return TraceContext.of(headers.get(PARENT), headers.get(STATE));
    }

    @Override
    @SuppressWarnings("MustBeClosedChecker") // The caller closes it, through the result.
    public Runnable enter() {
      return span.makeCurrent()::close;
    }

    @Override
    public void end(@Nullable Throwable failure) {
      if (failure != null) {
        span.setStatus(StatusCode.ERROR).setAttribute("error.type", failure.getClass().getName());
      }
      span.end();
    }
  }
}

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
import org.jspecify.annotations.Nullable;

/** Makes OpenTelemetry spans, and turns their contexts into W3C headers and back. */
record Spans(io.opentelemetry.api.trace.Tracer tracer, Runnable shutdown)
    implements Tracer, AutoCloseable {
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

  @Override
  public Span begin(
      Step step, String module, String pattern, String topic, @Nullable TraceContext parent) {
    boolean sends = step == Step.PUBLISH || step == Step.REQUEST;
    Context current = sends ? Context.current() : Context.root();
    boolean hasSpan =
        io.opentelemetry.api.trace.Span.fromContext(current).getSpanContext().isValid();
    return new Open(
        tracer
            .spanBuilder(step.name().toLowerCase(Locale.ROOT) + " " + pattern)
            .setParent(hasSpan || parent == null ? current : W3C.extract(current, parent, HEADERS))
            .setSpanKind(kindOf(step))
            .setAttribute("messaging.system", "caryatid")
            .setAttribute("messaging.destination.name", topic)
            .setAttribute("caryatid.module", module)
            .startSpan());
  }

  private static SpanKind kindOf(Step step) {
    return switch (step) {
      case PUBLISH -> SpanKind.PRODUCER;
      case RECEIVE -> SpanKind.CONSUMER;
      case REQUEST -> SpanKind.CLIENT;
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

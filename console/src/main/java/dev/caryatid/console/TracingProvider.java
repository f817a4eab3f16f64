package dev.caryatid.console;

import dev.caryatid.process.spi.ServiceContext;
import dev.caryatid.process.spi.ServiceProvider;
import dev.caryatid.process.watch.Tracer;
import dev.caryatid.process.watch.Watch;
import dev.caryatid.sdk.Setting;
import io.opentelemetry.api.GlobalOpenTelemetry;
import io.opentelemetry.exporter.otlp.http.trace.OtlpHttpSpanExporter;
import io.opentelemetry.sdk.resources.Resource;
import io.opentelemetry.sdk.trace.SdkTracerProvider;
import io.opentelemetry.sdk.trace.export.BatchSpanProcessor;
import io.opentelemetry.sdk.trace.samplers.Sampler;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.TimeUnit;

/** Turns OpenTelemetry tracing on for a process that has a {@code [tracing]} table. */
public final class TracingProvider implements ServiceProvider {
  private static final String SCOPE = "dev.caryatid";
  private static final Duration LAST_EXPORT = Duration.ofMillis(1500);

  record Settings(
      Optional<String> endpoint,
      @Setting(orElse = "caryatid") String serviceName,
      @Setting(orElse = "1", min = 0, max = 1) double sampleRatio) {
    Settings {
      if (endpoint.isPresent() && !endpoint.get().matches("https?://[^/\\s]+(/\\S*)?")) {
        throw new IllegalArgumentException(
            "endpoint must be a URL such as http://127.0.0.1:4318/v1/traces");
      }
    }
  }

  /** Creates the provider. */
  public TracingProvider() {}

  @Override
  public Class<?> type() {
    return Tracer.class;
  }

  @Override
  public String table() {
    return "tracing";
  }

  @Override
  public Class<? extends Record> settings() {
    return Settings.class;
  }

  @Override
  public Object open(ServiceContext context) {
    return Opener.open(context.config().as(Settings.class), context.service(Watch.class));
  }

  /** Apart, so that a process without tracing loads nothing of OpenTelemetry. */
  private static final class Opener {
    static Spans open(Settings settings, Watch watch) {
      Spans spans =
          settings
              .endpoint()
              .map(endpoint -> exporting(settings, endpoint))
              .orElseGet(() -> new Spans(GlobalOpenTelemetry.getTracer(SCOPE), () -> {}));
      watch.trace(spans);
      return spans;
    }

    private static Spans exporting(Settings settings, String endpoint) {
      String url = endpoint.replaceFirst("^(https?://[^/]+)/?$", "$1/v1/traces");
      SdkTracerProvider provider =
          SdkTracerProvider.builder()
              .setResource(
                  Resource.getDefault().toBuilder()
                      .put("service.name", settings.serviceName())
                      .build())
              .setSampler(Sampler.parentBased(Sampler.traceIdRatioBased(settings.sampleRatio())))
              .addSpanProcessor(
                  BatchSpanProcessor.builder(
                          OtlpHttpSpanExporter.builder().setEndpoint(url).build())
                      .setScheduleDelay(Duration.ofSeconds(1))
                      .build())
              .build();
      return new Spans(
          provider.get(SCOPE),
          () -> provider.shutdown().join(LAST_EXPORT.toMillis(), TimeUnit.MILLISECONDS));
    }
  }
}

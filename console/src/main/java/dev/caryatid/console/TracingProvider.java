package dev.caryatid.console;

import dev.caryatid.process.spi.ServiceContext;
import dev.caryatid.process.spi.ServiceProvider;
import dev.caryatid.process.watch.Tracer;
import dev.caryatid.process.watch.Watch;
import dev.caryatid.sdk.Setting;
import java.util.Optional;

/** Turns OpenTelemetry tracing on for a process that has a {@code [tracing]} table. */
public final class TracingProvider implements ServiceProvider {
  record Settings(
      Optional<String> endpoint,
      Optional<String> serviceName,
      @Setting(min = 0, max = 1) Optional<Double> sampleRatio) {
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
    Watch watch = context.service(Watch.class);
    Spans spans = OtlpSetup.spans(context.config().as(Settings.class), watch.snapshot("").name());
    watch.trace(spans);
    return spans;
  }
}

package dev.caryatid.console;

import io.opentelemetry.api.GlobalOpenTelemetry;
import io.opentelemetry.api.common.AttributeKey;
import io.opentelemetry.sdk.OpenTelemetrySdk;
import io.opentelemetry.sdk.autoconfigure.AutoConfiguredOpenTelemetrySdk;
import io.opentelemetry.sdk.autoconfigure.spi.ConfigurationException;
import java.time.Duration;
import java.util.HashMap;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.slf4j.LoggerFactory;

/**
 * Sets OpenTelemetry up from the {@code [tracing]} table and the {@code OTEL_*} variables. Where
 * both say something, the table wins. A process without the table never loads this class.
 */
final class OtlpSetup {
  private static final String SCOPE = "dev.caryatid";
  private static final Duration LAST_EXPORT = Duration.ofMillis(1500);
  private static final String PROTOCOL = "http/protobuf";

  private static final Pattern PROPERTY = Pattern.compile("otel(?:\\.[a-z_]+)+");

  private OtlpSetup() {}

  static Spans spans(TracingProvider.Settings settings, String processName) {
    if (settings.endpoint().isEmpty() && (!isSet("endpoint") || GlobalOpenTelemetry.isSet())) {
      return new Spans(GlobalOpenTelemetry.getTracer(SCOPE), () -> {});
    }
    if (settings.endpoint().isEmpty() && isSet("protocol") && !PROTOCOL.equals(otlp("protocol"))) {
      throw new IllegalArgumentException(
          "spans can only be sent as %1$s; set OTEL_EXPORTER_OTLP_PROTOCOL=%1$s, and the collector's HTTP port, usually 4318, as the endpoint"
              .formatted(PROTOCOL));
    }
    try {
      return exporting(settings, processName);
    } catch (ConfigurationException e) {
      // It names system properties, and suggests dependencies that the command's user cannot add.
      String cause =
          PROPERTY
              .matcher(
                  String.valueOf(e.getMessage())
                      .replaceFirst(
                          "(?s) but \\S+ not found on classpath.*", ", but only otlp is supported"))
              .replaceAll(name -> variableOf(name.group()));
      throw new IllegalArgumentException(cause.replaceFirst(", found: $", ""), e);
    }
  }

  private static Spans exporting(TracingProvider.Settings settings, String processName) {
    LoggerFactory.getLogger("caryatid")
        .info(
            "sending spans to {}",
            settings.endpoint().orElseGet(() -> otlp("endpoint")).replaceFirst("//[^/]*@", "//"));
    OpenTelemetrySdk sdk =
        AutoConfiguredOpenTelemetrySdk.builder()
            .setServiceClassLoader(OtlpSetup.class.getClassLoader())
            .disableShutdownHook()
            .addPropertiesSupplier(() -> Map.of("otel.bsp.schedule.delay", "1000"))
            .addPropertiesCustomizer(variables -> fromTable(settings))
            .addResourceCustomizer(
                (resource, variables) -> {
                  var named = resource.toBuilder();
                  if (String.valueOf(resource.getAttribute(AttributeKey.stringKey("service.name")))
                      .startsWith("unknown_service")) {
                    named.put("service.name", "caryatid");
                  }
                  return named.put("caryatid.process.name", processName).build();
                })
            .build()
            .getOpenTelemetrySdk();
    return new Spans(
        sdk.getTracer(SCOPE),
        () -> sdk.shutdown().join(LAST_EXPORT.toMillis(), TimeUnit.MILLISECONDS));
  }

  private static Map<String, String> fromTable(TracingProvider.Settings settings) {
    Map<String, String> properties = new HashMap<>();
    properties.put("otel.metrics.exporter", "none");
    properties.put("otel.logs.exporter", "none");
    properties.put("otel.propagators", "tracecontext");
    properties.put("otel.exporter.otlp.traces.protocol", PROTOCOL);
    settings.serviceName().ifPresent(name -> properties.put("otel.service.name", name));
    settings
        .endpoint()
        .map(url -> url.replaceFirst("^(https?://[^/]+)/?$", "$1/v1/traces"))
        .ifPresent(url -> properties.put("otel.exporter.otlp.traces.endpoint", url));
    settings
        .sampleRatio()
        .ifPresent(
            ratio -> {
              properties.put("otel.traces.sampler", "parentbased_traceidratio");
              properties.put("otel.traces.sampler.arg", ratio.toString());
            });
    return properties;
  }

  private static boolean isSet(String option) {
    return !otlp(option).isEmpty();
  }

  /** Returns an option of the exporter, for which that of traces wins over that of all signals. */
  private static String otlp(String option) {
    return Stream.of("otel.exporter.otlp.traces." + option, "otel.exporter.otlp." + option)
        .map(name -> System.getProperty(name, System.getenv(variableOf(name))))
        .filter(value -> value != null && !value.isBlank())
        .findFirst()
        .orElse("")
        .strip();
  }

  private static String variableOf(String property) {
    return property.toUpperCase(Locale.ROOT).replace('.', '_');
  }
}

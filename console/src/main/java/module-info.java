/** The web console, metrics, health checks, the monitor file and tracing. */
module dev.caryatid.console {
  requires dev.caryatid.http;
  requires dev.caryatid.process;
  requires io.opentelemetry.api;
  requires io.opentelemetry.context;
  requires io.opentelemetry.exporter.otlp;
  requires io.opentelemetry.sdk;
  requires io.opentelemetry.sdk.autoconfigure;
  requires io.opentelemetry.sdk.autoconfigure.spi;
  requires io.opentelemetry.sdk.common;
  requires io.opentelemetry.sdk.trace;
  requires java.management;
  requires java.net.http;
  requires micrometer.core;
  requires micrometer.registry.prometheus;

  opens dev.caryatid.console;

  provides dev.caryatid.sdk.CaryatidModule with
      dev.caryatid.console.Console;
  provides dev.caryatid.process.spi.ServiceProvider with
      dev.caryatid.console.TracingProvider,
      dev.caryatid.console.MonitorProvider;
}

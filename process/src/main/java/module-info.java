/** Runs modules: configuration, lifecycle, routing, the in-memory bus and the bus SPI. */
@SuppressWarnings("module") // It exports to modules that are built after it.
module dev.caryatid.process {
  requires transitive dev.caryatid.sdk;
  requires transitive tools.jackson.databind;
  requires tools.jackson.dataformat.cbor;
  requires tools.jackson.dataformat.yaml;
  requires com.fasterxml.jackson.annotation;
  requires com.cronutils;
  requires org.jctools.core;
  requires org.tomlj;
  requires jdk.unsupported;
  requires static micrometer.core;

  exports dev.caryatid.process;
  exports dev.caryatid.process.broker;
  exports dev.caryatid.process.spi;
  exports dev.caryatid.process.codec to
      dev.caryatid.bridge,
      dev.caryatid.console,
      dev.caryatid.modules;
  exports dev.caryatid.process.metrics to
      dev.caryatid.console;
  exports dev.caryatid.process.supervision to
      dev.caryatid.console;
  exports dev.caryatid.process.watch to
      dev.caryatid.console,
      dev.caryatid.rest;
  exports dev.caryatid.process.topic to
      dev.caryatid.bridge,
      dev.caryatid.console,
      dev.caryatid.mesh,
      dev.caryatid.modules,
      dev.caryatid.rest;

  // The codec writes the start-up message and the console's state by reflection.
  opens dev.caryatid.process to
      tools.jackson.databind;
  opens dev.caryatid.process.watch to
      tools.jackson.databind;

  provides dev.caryatid.sdk.text.JsonBinding with
      dev.caryatid.process.codec.BrowserJson;

  uses dev.caryatid.sdk.CaryatidModule;
  uses dev.caryatid.process.spi.BusProvider;
  uses dev.caryatid.process.spi.JacksonModuleProvider;
  uses dev.caryatid.process.spi.ServiceProvider;
}

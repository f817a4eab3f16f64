package dev.caryatid.process;

import dev.caryatid.process.config.Catalog;
import dev.caryatid.process.config.ProcessConfig.BusEntry;
import dev.caryatid.process.memory.InMemoryBus;
import dev.caryatid.process.spi.Bus;
import dev.caryatid.process.spi.BusContext;
import dev.caryatid.process.spi.BusProvider;
import dev.caryatid.process.spi.ServiceProvider;
import dev.caryatid.sdk.CaryatidModule;
import dev.caryatid.sdk.ConfigException;
import dev.caryatid.sdk.ModuleInfo;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.ServiceConfigurationError;
import java.util.ServiceLoader;
import java.util.TreeMap;

/** The module classes, bus classes and services that a configuration may name. */
final class Plugins {
  private final Map<String, ModuleClass> modules = new LinkedHashMap<>();
  private final Map<String, BusProvider> buses = new TreeMap<>();
  private final List<ServiceProvider> services;

  /** A registered module class hides one of the same name that the loader provides. */
  Plugins(Map<String, ModuleClass> registered, ClassLoader loader) {
    try {
      ServiceLoader.load(CaryatidModule.class, loader).stream().forEach(this::addProvided);
      ServiceLoader.load(BusProvider.class, loader).forEach(bus -> buses.put(bus.name(), bus));
      services =
          ServiceLoader.load(ServiceProvider.class, loader).stream()
              .map(ServiceLoader.Provider::get)
              .toList();
    } catch (ServiceConfigurationError | IllegalArgumentException broken) {
      throw new ConfigException("cannot load a plug-in: " + broken.getMessage());
    }
    modules.putAll(registered);
  }

  private void addProvided(ServiceLoader.Provider<CaryatidModule> provider) {
    ModuleInfo info = ModuleClass.infoOf(provider.type());
    ModuleClass.addTo(modules, ModuleClass.of(info, provider.type(), provider::get));
  }

  Catalog catalog() {
    Map<String, Class<? extends Record>> moduleSettings = new TreeMap<>();
    modules.values().forEach(module -> moduleSettings.put(module.name(), module.settings()));
    Map<String, Class<? extends Record>> busSettings = new TreeMap<>();
    busSettings.put(InMemoryBus.NAME, NoSettings.class);
    buses.forEach((name, bus) -> busSettings.put(name, bus.settings()));
    Map<String, Class<? extends Record>> serviceSettings = new TreeMap<>();
    services.forEach(service -> serviceSettings.put(service.table(), service.settings()));
    return new Catalog(moduleSettings, busSettings, serviceSettings);
  }

  ModuleClass module(String name) {
    return Objects.requireNonNull(modules.get(ModuleClass.key(name)));
  }

  Bus openBus(BusEntry entry, BusContext context) throws Exception {
    return entry.className().equals(InMemoryBus.NAME)
        ? new InMemoryBus(context, entry.serialize())
        : Objects.requireNonNull(buses.get(entry.className())).open(context);
  }

  List<ServiceProvider> services() {
    return services;
  }

  /** The in-memory bus's keys are read with those of every bus. */
  record NoSettings() {}
}

package dev.caryatid.process;

import dev.caryatid.process.spi.ServiceContext;
import dev.caryatid.process.spi.ServiceProvider;
import dev.caryatid.sdk.Config;
import dev.caryatid.sdk.Time;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/** The services of one process, by the type that modules ask for. */
final class Services {
  private final Map<Class<?>, Object> instances;
  private final Set<Class<?>> given;
  private final Map<Class<?>, String> providingModules = new ConcurrentHashMap<>();
  private final List<ServiceProvider> providers;

  Services(Map<Class<?>, Object> given, List<ServiceProvider> providers) {
    this.instances = new ConcurrentHashMap<>(given);
    this.given = given.keySet();
    this.providers = providers;
    instances.putIfAbsent(Time.class, new SystemTime());
  }

  boolean has(Class<?> type) {
    return instances.containsKey(type);
  }

  void add(Class<?> type, Object instance) {
    instances.put(type, instance);
  }

  /** Adds a module's service, unless the builder was given one in its place. */
  void provide(String module, Class<?> type, Object instance) {
    if (given.contains(type)) {
      return;
    }
    if (instances.putIfAbsent(type, type.cast(instance)) != null) {
      String other = providingModules.get(type);
      throw new IllegalStateException(
          "module %s cannot provide %s, as %s does already; give one of them a type of its own"
              .formatted(
                  module, type.getSimpleName(), other == null ? "the process" : "module " + other));
    }
    providingModules.put(type, module);
  }

  <T> T get(Class<T> type) {
    Object instance = instances.get(type);
    if (instance != null) {
      return type.cast(instance);
    }
    String remedy =
        providers.stream()
            .filter(provider -> provider.type().equals(type))
            .map(provider -> "add a [" + provider.table() + "] table to the configuration")
            .findFirst()
            .orElse(
                "list a module that calls context.provide for it before this one, put its provider on the class path, or give it to Caryatid.Builder.service");
    throw new IllegalStateException("there is no " + type.getSimpleName() + " service; " + remedy);
  }

  ServiceContext contextFor(Config config, boolean isClient) {
    return new Opening(config, isClient, this);
  }

  private record Opening(Config config, boolean isClient, Services services)
      implements ServiceContext {
    @Override
    public <T> T service(Class<T> type) {
      return services.get(type);
    }
  }
}

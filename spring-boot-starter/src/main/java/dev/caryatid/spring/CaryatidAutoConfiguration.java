package dev.caryatid.spring;

import static java.util.Objects.requireNonNull;

import dev.caryatid.sdk.MessageBus;
import io.micrometer.core.instrument.MeterRegistry;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Proxy;
import java.util.List;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.boot.autoconfigure.condition.ConditionalOnProperty;
import org.springframework.boot.health.contributor.Health;
import org.springframework.boot.health.contributor.HealthIndicator;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;

/** Runs one process with the application, and offers its {@link MessageBus} as a bean. */
@AutoConfiguration
@ConditionalOnProperty(name = "caryatid.enabled", matchIfMissing = true)
public final class CaryatidAutoConfiguration {
  /** Called by Spring. */
  public CaryatidAutoConfiguration() {}

  @Bean
  ProcessLifecycle caryatidLifecycle(ConfigurableApplicationContext application) {
    return new ProcessLifecycle(application);
  }

  /** A stand-in, as modules are beans too: the process cannot start until they are all made. */
  @Bean
  @ConditionalOnMissingBean
  @SuppressWarnings("ReferenceEquality") // The proxy is equal only to itself.
  MessageBus messageBus(ProcessLifecycle process) {
    InvocationHandler forward =
        (proxy, method, arguments) -> {
          if (method.getDeclaringClass() == Object.class) {
            return switch (method.getName()) {
              case "equals" -> proxy == arguments[0];
              case "hashCode" -> System.identityHashCode(proxy);
              default -> "Caryatid's message bus";
            };
          }
          try {
            return method.invoke(process.bus(), arguments);
          } catch (InvocationTargetException wrapped) {
            throw requireNonNull(wrapped.getCause());
          }
        };
    return (MessageBus)
        Proxy.newProxyInstance(
            MessageBus.class.getClassLoader(), new Class<?>[] {MessageBus.class}, forward);
  }

  @Configuration(proxyBeanMethods = false)
  @ConditionalOnClass(HealthIndicator.class)
  static class Boot4Health {
    @Bean
    HealthIndicator caryatidHealthIndicator(ProcessLifecycle process) {
      return () -> {
        List<String> obstacles = process.obstacles();
        return obstacles.isEmpty()
            ? Health.up().build()
            : Health.down().withDetail("obstacles", obstacles).build();
      };
    }
  }

  @Configuration(proxyBeanMethods = false)
  @ConditionalOnClass(org.springframework.boot.actuate.health.HealthIndicator.class)
  static class Boot3Health {
    @Bean
    org.springframework.boot.actuate.health.HealthIndicator caryatidHealthIndicator(
        ProcessLifecycle process) {
      return () -> {
        List<String> obstacles = process.obstacles();
        var health = new org.springframework.boot.actuate.health.Health.Builder();
        return (obstacles.isEmpty()
                ? health.up()
                : health.down().withDetail("obstacles", obstacles))
            .build();
      };
    }
  }

  @Configuration(proxyBeanMethods = false)
  @ConditionalOnClass(MeterRegistry.class)
  static class Metrics {
    @Bean
    MeterExport caryatidMeters(ObjectProvider<MeterRegistry> registry) {
      return new MeterExport(registry);
    }
  }
}

package dev.caryatid.spring;

import dev.caryatid.process.Caryatid;

/** A bean that adjusts the process before it is built, such as by adding a service. */
@FunctionalInterface
public interface CaryatidCustomizer {
  /** Called once, after the configuration and the module beans have been given to the builder. */
  void customize(Caryatid.Builder builder);
}

package dev.caryatid.process.spi;

import tools.jackson.databind.JacksonModule;

/**
 * Gives further types a wire form. Implementations are found with {@link java.util.ServiceLoader}
 * in the process's class loader. Jackson modules that merely are on the class path are not used,
 * because they would change the wire form unasked.
 */
public interface JacksonModuleProvider {
  /** Returns the module. Called once for each process, on the thread that starts it. */
  JacksonModule module();
}

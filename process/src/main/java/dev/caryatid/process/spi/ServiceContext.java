package dev.caryatid.process.spi;

import dev.caryatid.sdk.Config;

/** What a process gives a service that it opens. */
public interface ServiceContext {
  /** Returns the service's table. */
  Config config();

  /**
   * Returns whether the process runs without the configuration's modules, perhaps beside one that
   * runs them. The service should leave that one its ports and files.
   */
  boolean isClient();

  /** Returns a service that the process has from the start, or was given by its builder. */
  <T> T service(Class<T> type);
}

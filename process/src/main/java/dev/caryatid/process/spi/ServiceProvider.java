package dev.caryatid.process.spi;

/**
 * Opens a service for {@link dev.caryatid.sdk.Context#service} when the configuration has its
 * table. Found through {@link java.util.ServiceLoader}.
 */
public interface ServiceProvider {
  /** Returns the type that modules ask for. */
  Class<?> type();

  /** Returns the name of the top-level table that turns the service on. */
  String table();

  /** Returns the record that binds the table, so that it is checked before a start. */
  default Class<? extends Record> settings() {
    return Record.class;
  }

  /**
   * Opens the service, on the thread that starts the process and before any bus. If it is {@link
   * AutoCloseable} it is closed after the buses.
   */
  Object open(ServiceContext context) throws Exception;
}

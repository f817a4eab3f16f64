package dev.caryatid.process.spi;

/** Opens the buses of one class. Found through {@link java.util.ServiceLoader}. */
public interface BusProvider {
  /** Returns the {@code class} that a {@code [message-bus.<id>]} table gives to choose this. */
  String name();

  /** Returns the record that binds the bus's own keys, so that they are checked before a start. */
  default Class<? extends Record> settings() {
    return Record.class;
  }

  /**
   * Opens a bus, on the thread that starts the process and before any module is initialised.
   *
   * @throws Exception to fail the start; the message should name the cause and no password
   */
  Bus open(BusContext context) throws Exception;
}

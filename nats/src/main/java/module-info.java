/** The bus of class {@code nats}. */
@SuppressWarnings("requires-automatic") // The client has no descriptor.
module dev.caryatid.nats {
  requires dev.caryatid.process;
  requires io.nats.jnats;

  opens dev.caryatid.nats to
      dev.caryatid.process;

  provides dev.caryatid.process.spi.BusProvider with
      dev.caryatid.nats.NatsProvider;
}

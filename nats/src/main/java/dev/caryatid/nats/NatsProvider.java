package dev.caryatid.nats;

import dev.caryatid.process.broker.BrokerBus;
import dev.caryatid.process.spi.Bus;
import dev.caryatid.process.spi.BusContext;
import dev.caryatid.process.spi.BusProvider;

/** Opens the buses of class {@code nats}. Public only for {@link java.util.ServiceLoader}. */
public final class NatsProvider implements BusProvider {
  /** Creates the provider. */
  public NatsProvider() {}

  @Override
  public String name() {
    return "nats";
  }

  @Override
  public Class<? extends Record> settings() {
    return Settings.class;
  }

  @Override
  public Bus open(BusContext context) throws InterruptedException {
    return BrokerBus.over(new NatsBroker(context, context.config().as(Settings.class)), context);
  }
}

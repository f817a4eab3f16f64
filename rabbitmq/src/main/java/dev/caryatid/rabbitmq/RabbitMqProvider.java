package dev.caryatid.rabbitmq;

import dev.caryatid.process.spi.Bus;
import dev.caryatid.process.spi.BusContext;
import dev.caryatid.process.spi.BusProvider;

/** Opens the buses of class {@code rabbit-mq}. Public only for {@link java.util.ServiceLoader}. */
public final class RabbitMqProvider implements BusProvider {
  /** Creates the provider. */
  public RabbitMqProvider() {}

  @Override
  public String name() {
    return "rabbit-mq";
  }

  @Override
  public Class<? extends Record> settings() {
    return Settings.class;
  }

  @Override
  public Bus open(BusContext context) throws InterruptedException {
    return RabbitMqBus.open(context, context.config().as(Settings.class));
  }
}

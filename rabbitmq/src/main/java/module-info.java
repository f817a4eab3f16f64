/** The bus of class {@code rabbit-mq}. */
module dev.caryatid.rabbitmq {
  requires dev.caryatid.process;
  requires com.rabbitmq.client;

  opens dev.caryatid.rabbitmq to
      dev.caryatid.process;

  provides dev.caryatid.process.spi.BusProvider with
      dev.caryatid.rabbitmq.RabbitMqProvider;
}

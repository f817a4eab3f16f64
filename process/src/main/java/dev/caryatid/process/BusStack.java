package dev.caryatid.process;

import dev.caryatid.process.codec.Codec;
import dev.caryatid.process.config.ProcessConfig;
import dev.caryatid.process.correlation.CorrelationBus;
import dev.caryatid.process.delivery.Deliveries;
import dev.caryatid.process.routing.Link;
import dev.caryatid.process.routing.RoutingBus;
import dev.caryatid.process.spi.BusContext;
import dev.caryatid.process.spi.Dialect;
import dev.caryatid.process.spi.Envelope;
import dev.caryatid.process.spi.JacksonModuleProvider;
import dev.caryatid.process.spi.Patience;
import dev.caryatid.process.spi.Responder;
import dev.caryatid.sdk.Config;
import java.util.ArrayList;
import java.util.List;
import java.util.ServiceConfigurationError;
import java.util.ServiceLoader;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JacksonModule;

/** The layers between a process's modules and its buses. */
final class BusStack {
  final StartGate gate = new StartGate();
  final Codec codec;
  final RoutingBus routing;
  final Deliveries deliveries;
  final CorrelationBus correlation;

  private final ProcessConfig config;

  BusStack(ProcessConfig config, ClassLoader loader, List<JacksonModule> given) {
    this.config = config;
    codec = new Codec(config.dialect(), config.maxMessageSize(), jacksonModules(loader, given));
    routing = new RoutingBus(config, codec);
    deliveries = new Deliveries(codec, loader, config.deadLetterTopic(), this::sendDeadLetter);
    correlation = new CorrelationBus(routing, deliveries, config.dialect(), gate::holdDuringInit);
    deliveries.activities().add(gate);
  }

  private static List<JacksonModule> jacksonModules(ClassLoader loader, List<JacksonModule> given) {
    List<JacksonModule> modules = new ArrayList<>();
    try {
      for (JacksonModuleProvider provider :
          ServiceLoader.load(JacksonModuleProvider.class, loader)) {
        modules.add(provider.module());
      }
    } catch (ServiceConfigurationError | LinkageError | RuntimeException e) {
      throw new ProcessException("cannot load a Jackson module: " + e, e);
    }
    modules.addAll(given);
    return modules;
  }

  private void sendDeadLetter(String module, Envelope letter) {
    Runnable send = () -> routing.publish(letter, Patience.endless("module " + module));
    if (!gate.holdDuringInit(send)) {
      send.run();
    }
  }

  BusContext contextFor(Link link, Services services) {
    return new BusContext() {
      @Override
      public String id() {
        return link.entry().id();
      }

      @Override
      public String processName() {
        return config.name();
      }

      @Override
      public Config config() {
        return link.entry().config();
      }

      @Override
      public Dialect dialect() {
        return config.dialect();
      }

      @Override
      public int maxInFlight() {
        return link.entry().maxInFlight();
      }

      @Override
      public int maxMessageSize() {
        return config.maxMessageSize();
      }

      @Override
      public byte[] encode(Object body) {
        return routing.encode(body, link.takesByteStrings()).cbor();
      }

      @Override
      public @Nullable Responder handlerFor(String topic) {
        return routing.handlerFor(topic, link);
      }

      @Override
      public List<Responder> replicasFor(String topic) {
        return routing.replicasFor(topic, link);
      }

      @Override
      public boolean isStopping() {
        return deliveries.isStopping();
      }

      @Override
      public <T> T service(Class<T> type) {
        return services.get(type);
      }
    };
  }
}

package dev.caryatid.rabbitmq;

import static java.util.stream.Collectors.groupingBy;

import com.rabbitmq.client.AMQP.BasicProperties;
import dev.caryatid.process.spi.Bus;
import dev.caryatid.process.spi.BusContext;
import dev.caryatid.process.spi.DeadLetterQueue;
import dev.caryatid.process.spi.Envelope;
import dev.caryatid.process.spi.Gathering;
import dev.caryatid.process.spi.OutgoingRequest;
import dev.caryatid.process.spi.Patience;
import dev.caryatid.process.spi.Reporter;
import dev.caryatid.process.spi.Sink;
import dev.caryatid.sdk.BusException;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicLong;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A bus over one topic exchange. Events leave through the {@link ConfirmWindow} and the {@link
 * Sender}, requests through the {@link Requester} and gathers through the {@link Gatherer}. All
 * arrive through {@link QueueConsumer}s. The {@link ConnectionSupervisor} sets all of them up again
 * on each new connection.
 */
final class RabbitMqBus implements Bus, Reporter {
  static final Logger log =
      BrokerErrors.neverThrowing(LoggerFactory.getLogger("caryatid.rabbitmq"));

  /** The stop has waited for the backlog already; this is for what was published since. */
  private static final Duration LAST_FLUSH = Duration.ofMillis(500);

  private final BusContext context;
  private final Settings settings;
  private final Topology topology;
  private final ConnectionSupervisor supervisor;
  private final Sender sender;
  private final Requester requester;
  private final GatherConsumer gathers;
  private final TopologyAuditor auditor;
  private final DeadLetters deadLetters;

  private RabbitMqBus(BusContext context, Settings settings) {
    this.context = context;
    this.settings = settings;
    topology = new Topology(settings);
    var connector = new Connector(context, settings, topology);
    supervisor = new ConnectionSupervisor(context.id(), connector, settings.connectTimeout());
    sender = new Sender(context, settings, topology, supervisor);
    deadLetters = new DeadLetters(context, topology);
    requester = new Requester(context, topology, supervisor, sender);
    gathers = new GatherConsumer(context, topology, supervisor, sender);
    auditor = new TopologyAuditor(context.id(), topology, supervisor, requester, deadLetters);
  }

  static RabbitMqBus open(BusContext context, Settings settings) throws InterruptedException {
    var bus = new RabbitMqBus(context, settings);
    bus.sender.start(bus.requester::returned);
    try {
      bus.supervisor.start(bus.requester, bus.sender, bus.auditor, bus.deadLetters);
    } catch (InterruptedException | RuntimeException failure) {
      bus.close();
      throw failure;
    }
    return bus;
  }

  @Override
  public void publish(Envelope envelope, Patience patience) {
    String topic = envelope.topic();
    BasicProperties properties =
        AmqpProperties.traced(
            AmqpProperties.event(topic, envelope.copyId(), settings.durable()), envelope.trace());
    sender.publish(
        new ConfirmWindow.Event(
            topic,
            AmqpHeaders.add(properties, envelope.headers()),
            sender.encode(envelope.body()),
            sender.sizeOf(envelope.headers())),
        patience);
  }

  @Override
  public Registration subscribe(Sink sink) {
    return keep(
        new SubscriptionConsumer(context, settings, topology, supervisor, deadLetters, sink));
  }

  @Override
  public Registration handle(String pattern) {
    return handle(pattern, context.maxInFlight());
  }

  @Override
  public Registration handle(String pattern, int concurrency) {
    supervisor.add(gathers);
    return keep(
        new HandlerConsumer(context, topology, supervisor, sender, gathers, pattern, concurrency));
  }

  private Registration keep(QueueConsumer consumer) {
    supervisor.add(consumer);
    return () -> supervisor.remove(consumer);
  }

  @Override
  public void request(OutgoingRequest request) {
    requester.request(request);
  }

  @Override
  public void gather(Gathering gathering) {
    requester.gatherer.gather(gathering);
  }

  @Override
  public Optional<DeadLetterQueue> deadLetters() {
    return topology.durable ? Optional.of(deadLetters) : Optional.empty();
  }

  @Override
  public boolean takesByteStrings() {
    return settings.byteStrings();
  }

  @Override
  public boolean carriesHeaders() {
    return true;
  }

  @Override
  public void flush(Duration timeout) {
    sender.window.flush(timeout);
  }

  @Override
  public long backlog() {
    var backlog = new AtomicLong(sender.backlog() + deadLetters.backlog());
    if (backlog.get() == 0) {
      supervisor.withConsumers(
          consumers -> consumers.forEach(consumer -> backlog.addAndGet(consumer.backlog())));
    }
    return backlog.get();
  }

  @Override
  public void stopReceiving() {
    supervisor.withConsumers(
        consumers ->
            consumers.stream()
                .collect(
                    groupingBy(
                        consumer -> Objects.<Object>requireNonNullElse(consumer.queue(), consumer)))
                .values()
                .forEach(sharing -> sharing.getFirst().stopReceiving(sharing)));
  }

  @Override
  public void close() {
    try {
      flush(LAST_FLUSH);
    } finally {
      auditor.close();
      sender.close();
      supervisor.close();
    }
    if (!supervisor.abandoned().isEmpty()) {
      throw new BusException(String.join("; ", supervisor.abandoned()));
    }
  }

  @Override
  public Status status() {
    return new Status(
        supervisor.isWhole() && auditor.isSatisfied() && sender.works(),
        supervisor.lost() + sender.lost(),
        List.of());
  }
}

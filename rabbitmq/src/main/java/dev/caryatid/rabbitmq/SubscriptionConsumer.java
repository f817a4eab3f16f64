package dev.caryatid.rabbitmq;

import static dev.caryatid.process.broker.BrokerTopics.quote;

import com.rabbitmq.client.AMQP;
import com.rabbitmq.client.Channel;
import dev.caryatid.process.broker.BrokerTopics;
import dev.caryatid.process.broker.Retries;
import dev.caryatid.process.spi.BusContext;
import dev.caryatid.process.spi.Envelope;
import dev.caryatid.process.spi.Patience;
import dev.caryatid.process.spi.Receipt;
import dev.caryatid.process.spi.Sink;
import dev.caryatid.sdk.BusException;
import java.io.IOException;
import java.time.Duration;
import java.util.Collection;
import java.util.List;
import java.util.Objects;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Feeds a subscription from its own queue or its group's. The prefetch is within the sink's size,
 * so the sink is full only if something else feeds it too, or it holds what was handed back;
 * messages then wait here, within the prefetch.
 */
final class SubscriptionConsumer extends QueueConsumer {
  private final Settings settings;
  private final Sink sink;
  private final DeadLetters deadLetters;
  private final String key;
  private final Predicate<String> filter;
  private final Queue<Envelope> waiting = new ConcurrentLinkedQueue<>();
  private final AtomicInteger waitingCount = new AtomicInteger();
  private final DuplicateFilter resends = new DuplicateFilter();
  private String name;
  private @Nullable Session namedFor;

  SubscriptionConsumer(
      BusContext context,
      Settings settings,
      Topology topology,
      ConnectionSupervisor supervisor,
      DeadLetters deadLetters,
      Sink sink) {
    super(context, topology, supervisor);
    this.deadLetters = deadLetters;
    this.settings = settings;
    this.sink = sink;
    this.key = Topology.bindingKey(sink.pattern());
    this.filter = key.equals(sink.pattern()) ? topic -> true : BrokerTopics.matcher(sink.pattern());
    String group = sink.group();
    this.name =
        group == null
            ? topology.unique("sub", sink.pattern())
            : topology.shared("group", group, sink.pattern());
  }

  @Override
  @Nullable String sharedQueue() {
    return topology.durable || sink.group() == null ? null : name;
  }

  @Override
  String declare(Session session, Channel channel) throws IOException {
    if (topology.durable) {
      topology.declareQuorum(channel, name, sink.group() == null);
    } else {
      // The broker may not know yet that the connection which owns the old name is dead.
      if (namedFor != null && !namedFor.equals(session)) {
        name = topology.unique("sub", sink.pattern());
      }
      namedFor = session;
      topology.declareExclusive(channel, name);
    }
    return name;
  }

  @Override
  List<Binding> bindings() {
    return List.of(new Binding(topology.exchange, key));
  }

  /** What the broker will deliver again must not also be started here. */
  @Override
  void interrupted(ConsumerChannel channel, boolean queueMayBeGone) {
    if (topology.durable || (sink.group() == null && !queueMayBeGone)) {
      channel.acks.leaveWaiting();
    } else if (declared != null && !channel.session.consumer().connection.isOpen()) {
      // A group's queue stays if another member does, which cannot be known from here.
      long waiting = lastDepth;
      lastDepth = 0;
      supervisor.countLost(sink.group() == null ? waiting : 0);
      RabbitMqBus.log.warn(
          "bus {}: {} loses what is published until it is restored, and the {} messages last seen in its queue{}",
          context.id(),
          this,
          waiting,
          sink.group() == null ? "" : ", unless another member keeps that queue");
    }
  }

  /**
   * A sink that drops has to see more than it can hold, or the backlog would stay on the broker.
   */
  @Override
  PrefetchTuner.Range prefetch() {
    if (!sink.drops()) {
      int most = Math.min(sink.queueSize(), MAX_PREFETCH);
      int least = Math.min(sink.concurrency(), most);
      return new PrefetchTuner.Range(topology.durable ? 1 : least, least, most, true);
    }
    int beyond = 2 * sink.queueSize() + 64;
    return PrefetchTuner.Range.fixed(beyond <= MAX_PREFETCH ? beyond : 0);
  }

  @Override
  void received(Arrival arrival) {
    String topic =
        arrival.exchange().isEmpty()
            ? DeadLetterHeaders.topicOf(arrival.properties(), topology.exchange)
            : arrival.key();
    if (topic == null) {
      RabbitMqBus.log.error(
          "bus {}: a message was put straight into the queue of {}, and names no topic; it is {}",
          context.id(),
          this,
          topology.durable ? "a dead letter" : "lost");
      supervisor.countLost(topology.durable ? 0 : 1);
      arrival.ticket().reject(false);
      return;
    }
    if (resends.isSpare(arrival.properties(), arrival.redelivered()) || !filter.test(topic)) {
      arrival.ticket().acknowledge();
      return;
    }
    Envelope envelope =
        new Envelope(topic, arrival.body())
            .withReceipt(new Delivery(arrival, topic))
            .withTrace(AmqpProperties.trace(arrival.properties()))
            .withHeaders(AmqpHeaders.read(arrival.properties()));
    AmqpProperties.Suffixed suffixed = AmqpProperties.parse(topic, arrival.properties());
    String copyId = AmqpProperties.copyId(arrival.properties());
    envelope = suffixed == null ? envelope : envelope.withSubject(suffixed.topic());
    envelope = copyId == null ? envelope : envelope.withCopyId(copyId);
    if (isBackedUp() || !sink.offer(envelope)) {
      waiting.add(envelope);
      if (waitingCount.getAndIncrement() == 0) {
        Thread.ofVirtual().name("caryatid " + context.id() + " feed").start(this::feedWaiting);
      }
    }
  }

  private void feedWaiting() {
    Patience patience = Patience.endless("bus " + context.id());
    do {
      Envelope envelope = waiting.remove();
      try {
        sink.put(envelope, patience);
      } catch (Throwable failure) {
        if (!(failure instanceof BusException)) {
          RabbitMqBus.log.error(
              "bus {} could not feed {}: {}", context.id(), this, BrokerErrors.text(failure));
        }
        Objects.requireNonNull(envelope.receipt()).returned();
      }
    } while (waitingCount.decrementAndGet() > 0);
    supervisor.later(Duration.ZERO, this::resume);
  }

  @Override
  boolean isBackedUp() {
    return waitingCount.get() > 0;
  }

  private boolean handsBackAtStop() {
    return topology.durable && sink.group() != null && context.isStopping();
  }

  @Override
  void stopReceiving(Collection<QueueConsumer> sharing) {
    sharing.forEach(consumer -> consumer.stopping = true);
    if (sink.group() == null) {
      unbind();
      return;
    }
    if (topology.durable) {
      sharing.forEach(QueueConsumer::handBack);
      return;
    }
    // The last members of a queue that will vanish with them stay to empty it.
    AMQP.Queue.DeclareOk state = state();
    if (state == null || state.getConsumerCount() > sharing.size()) {
      sharing.forEach(QueueConsumer::cancel);
    }
  }

  @Override
  void close() {
    // Whoever closes a subscription means to discard its queue, but a stop has to own up to that.
    boolean mayGo = sink.group() == null || !topology.durable;
    AMQP.Queue.DeclareOk state = stopping && mayGo && !sink.drops() ? state() : null;
    if (state != null
        && state.getMessageCount() > 0
        && (sink.group() == null || isLastMember(state))) {
      supervisor.abandoned(
          "%s left %d messages in a queue that goes with it"
              .formatted(this, state.getMessageCount()));
    }
    cancel();
    if (sink.group() == null) {
      onBroker(Channel::queueDelete);
    }
    super.close();
  }

  private boolean isLastMember(AMQP.Queue.DeclareOk state) {
    return state.getConsumerCount() <= (declared == null ? 0 : 1);
  }

  @Override
  public String toString() {
    return "the subscription to " + quote(sink.pattern());
  }

  private final class Delivery implements Receipt {
    private final Acknowledger.Ticket ticket;
    private final Arrival arrival;
    private final String topic;
    private int attempts;

    Delivery(Arrival arrival, String topic) {
      this.ticket = arrival.ticket();
      this.arrival = arrival;
      this.topic = topic;
    }

    /** A durable group's backlog is safe on the broker, so a stop starts no more of it. */
    @Override
    public boolean claim() {
      if (handsBackAtStop()) {
        ticket.leave();
        supervisor.later(Duration.ZERO, SubscriptionConsumer.this::handBack);
        return false;
      }
      attempts++;
      return ticket.start();
    }

    @Override
    public void done() {
      ticket.acknowledge();
    }

    @Override
    public void returned() {
      ticket.leave();
    }

    @Override
    public void failed(String error) {
      if (topology.durable) {
        deadLetters.add(
            arrival, new DeadLetterHeaders.Failure(name, topic, sink.group(), error, attempts));
      } else {
        ticket.acknowledge();
      }
    }

    @Override
    public @Nullable Duration retryAfter(int attempts) {
      return topology.durable
          ? Retries.pauseAfter(attempts, settings.maxRetries(), settings.retryDelay())
          : null;
    }
  }
}

package dev.caryatid.rabbitmq;

import com.rabbitmq.client.AMQP;
import com.rabbitmq.client.Channel;
import dev.caryatid.process.spi.BusContext;
import dev.caryatid.process.spi.Responder;
import dev.caryatid.sdk.BusException;
import java.io.IOException;
import java.time.Duration;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Takes the gathers for all of a process's handlers from one queue, which has a binding for each of
 * their patterns. Every answer tells the caller how many consumers the pattern's shared queue has,
 * which is the number of its replicas.
 */
final class GatherConsumer extends QueueConsumer {
  /** A gather is acknowledged once the handlers have it, and their own limits apply from then. */
  private static final int PREFETCH = 64;

  private final Sender sender;
  private final Map<String, Set<HandlerConsumer>> handlersByKey = new HashMap<>();

  GatherConsumer(
      BusContext context, Topology topology, ConnectionSupervisor supervisor, Sender sender) {
    super(context, topology, supervisor);
    this.sender = sender;
  }

  void add(HandlerConsumer handler) {
    String key = GatherProtocol.bindingKey(handler.pattern);
    if (!Topology.fitsKey(key)) {
      return;
    }
    if (!handlersByKey.containsKey(key)) {
      onBroker((channel, queue) -> channel.queueBind(queue, topology.gatherExchange, key));
    }
    handlersByKey.computeIfAbsent(key, unused -> new HashSet<>()).add(handler);
    publishDeclared();
  }

  void remove(HandlerConsumer handler) {
    String key = GatherProtocol.bindingKey(handler.pattern);
    Set<HandlerConsumer> handlers = handlersByKey.get(key);
    if (handlers != null && handlers.remove(handler) && handlers.isEmpty()) {
      handlersByKey.remove(key);
      publishDeclared();
      unbind(key);
    }
  }

  private void unbind(String key) {
    onBroker((channel, queue) -> channel.queueUnbind(queue, topology.gatherExchange, key));
  }

  @Override
  String declare(Session session, Channel channel) throws IOException {
    String name = topology.unique("gathers", "");
    topology.declareForOneConsumer(channel, name);
    return name;
  }

  @Override
  @Nullable String sharedQueue() {
    return null;
  }

  @Override
  List<Binding> bindings() {
    return handlersByKey.keySet().stream()
        .map(key -> new Binding(topology.gatherExchange, key))
        .toList();
  }

  @Override
  PrefetchTuner.Range prefetch() {
    return PrefetchTuner.Range.fixed(PREFETCH);
  }

  /** Counting waits for the broker, which the connection's thread must not do. */
  @Override
  void received(Arrival arrival) {
    supervisor.later(
        Duration.ZERO,
        () -> {
          try {
            dispatch(arrival);
          } finally {
            arrival.ticket().acknowledge();
          }
        });
  }

  private void dispatch(Arrival arrival) {
    String topic = GatherProtocol.topic(arrival.key());
    String replyTo = String.valueOf(arrival.properties().getReplyTo());
    List<Responder> here = context.replicasFor(topic);
    if (here.isEmpty()
        || !GatherProtocol.QUESTION.equals(arrival.properties().getType())
        || !topology.isReplyQueue(replyTo)) {
      return;
    }
    String pattern = here.getFirst().pattern();
    int consumers = consumersOf(pattern);
    // Replicas that the others do not count must not answer, or the caller would finish early.
    if (consumers > 0) {
      var replicas = new GatherProtocol.Replicas(pattern, Math.max(consumers, here.size()));
      here.forEach(one -> one.acceptExclusively(new Incoming(topic, arrival, replyTo, replicas)));
    }
  }

  /** Returns 0 unless one of them is in this process. */
  private int consumersOf(String pattern) {
    for (HandlerConsumer feed :
        handlersByKey.getOrDefault(GatherProtocol.bindingKey(pattern), Set.of())) {
      AMQP.Queue.DeclareOk state = feed.pattern.equals(pattern) ? feed.state() : null;
      if (state != null) {
        return state.getConsumerCount();
      }
    }
    return 0;
  }

  @Override
  void stopReceiving(Collection<QueueConsumer> sharing) {
    unbind();
    handlersByKey.clear();
  }

  @Override
  public String toString() {
    return "the queue of gathers";
  }

  private final class Incoming extends IncomingRequest {
    private final String id;
    private final String replyTo;
    private final GatherProtocol.Replicas replicas;

    Incoming(String topic, Arrival arrival, String replyTo, GatherProtocol.Replicas replicas) {
      super(sender, topic, arrival);
      this.id = String.valueOf(arrival.properties().getCorrelationId());
      this.replyTo = replyTo;
      this.replicas = replicas;
    }

    @Override
    public void reply(Object body) {
      sendReply("", replyTo, GatherProtocol.answer(GatherProtocol.REPLY, id, replicas), body);
      answered.set(true);
    }

    @Override
    public void fail(BusException failure) {
      sendFailure(failure);
      answered.set(true);
    }

    @Override
    AMQP.BasicProperties propertiesOf(BusException failure) {
      return GatherProtocol.answer(AmqpProperties.failure(id, failure), id, replicas);
    }

    @Override
    String replyQueue() {
      return replyTo;
    }
  }
}

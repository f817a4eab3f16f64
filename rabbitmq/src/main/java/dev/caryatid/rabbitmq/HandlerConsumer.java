package dev.caryatid.rabbitmq;

import static dev.caryatid.process.broker.BrokerTopics.quote;

import com.rabbitmq.client.AMQP;
import com.rabbitmq.client.AMQP.BasicProperties;
import com.rabbitmq.client.GetResponse;
import dev.caryatid.process.broker.BrokerTopics;
import dev.caryatid.process.spi.BusContext;
import dev.caryatid.process.spi.Dialect;
import dev.caryatid.process.spi.Responder;
import dev.caryatid.sdk.BusException;
import dev.caryatid.sdk.MessageFormatException;
import dev.caryatid.sdk.NoHandlerException;
import java.util.Collection;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Feeds a handler from the queue that all replicas of its pattern share. The bindings also catch
 * events, responses, and requests for a more specific handler here, which has a copy in its own
 * queue; all those are dropped.
 */
final class HandlerConsumer extends QueueConsumer {
  final String pattern;

  private final int prefetch;
  private final Sender sender;
  private final GatherConsumer gathers;
  private volatile boolean leaving;

  /** Whether no other replica is left to take a request that this one turns away. */
  private volatile boolean last;

  HandlerConsumer(
      BusContext context,
      Topology topology,
      ConnectionSupervisor supervisor,
      Sender sender,
      GatherConsumer gathers,
      String pattern,
      int concurrency) {
    super(context, topology, supervisor);
    this.prefetch = Math.min(Math.min(concurrency, context.maxInFlight()), MAX_PREFETCH);
    this.sender = sender;
    this.gathers = gathers;
    this.pattern = pattern;
  }

  @Override
  String sharedQueue() {
    return topology.ofHandlers(pattern);
  }

  /** If a key is too long, so is any request that would match it. */
  @Override
  List<Binding> bindings() {
    return Stream.of(Dialect.values())
        .map(dialect -> dialect.requestTopic(Topology.bindingKey(pattern), "*"))
        .filter(Topology::fitsKey)
        .map(key -> new Binding(topology.exchange, key))
        .toList();
  }

  @Override
  void opened() {
    gathers.add(this);
  }

  @Override
  void close() {
    refuseWaitingIfLast(1);
    super.close();
    gathers.remove(this);
  }

  @Override
  PrefetchTuner.Range prefetch() {
    return PrefetchTuner.Range.fixed(prefetch);
  }

  @Override
  void received(Arrival arrival) {
    AmqpProperties.Suffixed parts = AmqpProperties.parse(arrival.key(), arrival.properties());
    Responder handler =
        parts != null && parts.isRequest() ? context.handlerFor(parts.topic()) : null;
    if (parts != null && handler != null && handler.pattern().equals(pattern)) {
      handler.accept(new Incoming(parts, arrival));
    } else if (parts != null && parts.isRequest() && leaving && isFor(parts.topic())) {
      new Incoming(parts, arrival)
          .fail(new NoHandlerException("no handler for " + quote(parts.topic())));
    } else {
      arrival.ticket().acknowledge();
    }
  }

  @Override
  void stopReceiving(Collection<QueueConsumer> sharing) {
    refuseWaitingIfLast(sharing.size());
    sharing.forEach(QueueConsumer::cancel);
  }

  /**
   * The queue goes with its last consumer, and callers would wait out their timeouts for the
   * requests in it. So the last one unbinds it, which makes new requests fail at once, and refuses
   * the rest.
   */
  private void refuseWaitingIfLast(int leavingTogether) {
    leaving = true;
    if (declared == null || hasOthers(leavingTogether)) {
      return;
    }
    unbind();
    if (hasOthers(leavingTogether)) {
      // A replica has started meanwhile, and needs the bindings.
      for (Binding binding : bindings()) {
        onBroker((channel, queue) -> channel.queueBind(queue, binding.exchange(), binding.key()));
      }
      return;
    }
    last = true;
    onBroker(
        (channel, queue) -> {
          for (GetResponse next; (next = channel.basicGet(queue, true)) != null; ) {
            refuse(
                AmqpProperties.parse(next.getEnvelope().getRoutingKey(), next.getProps()),
                next.getProps());
          }
        });
  }

  private boolean hasOthers(int leavingTogether) {
    AMQP.Queue.DeclareOk state = state();
    return state == null || state.getConsumerCount() > leavingTogether;
  }

  /** The bindings are wider than the pattern, and a more specific handler has its own copy. */
  private boolean isFor(String topic) {
    Responder other = context.handlerFor(topic);
    return BrokerTopics.matcher(pattern).test(topic)
        && (other == null
            || BrokerTopics.MOST_SPECIFIC_FIRST.compare(pattern, other.pattern()) <= 0);
  }

  private void refuse(AmqpProperties.@Nullable Suffixed parts, BasicProperties properties) {
    String replyTo = properties.getReplyTo();
    if (parts != null
        && parts.isRequest()
        && isFor(parts.topic())
        && replyTo != null
        && topology.isReplyQueue(replyTo)) {
      var gone =
          new NoHandlerException("the last handler for " + quote(parts.topic()) + " has left");
      IncomingRequest.sendFailure(
          sender, replyTo, properties, AmqpProperties.failure(parts.id(), gone));
    }
  }

  @Override
  public String toString() {
    return "the handler of " + quote(pattern);
  }

  private final class Incoming extends IncomingRequest {
    private final AmqpProperties.Suffixed parts;

    Incoming(AmqpProperties.Suffixed parts, Arrival arrival) {
      super(sender, parts.topic(), arrival);
      this.parts = parts;
    }

    @Override
    public void reply(Object body) {
      String key = parts.dialect().responseTopic(parts.topic(), parts.id());
      if (!Topology.fitsKey(key)) {
        throw new MessageFormatException("the topic leaves no room for the response's suffix");
      }
      sendReply(topology.exchange, key, AmqpProperties.response(parts.dialect()), body);
      settle(Acknowledger.Ticket::acknowledge);
    }

    /** Rust has no form for a failure, so one goes only to a caller that gave its reply queue. */
    @Override
    public void fail(BusException failure) {
      if (failure instanceof NoHandlerException && !last) {
        // The handler is closing, so the request is for a replica in another process.
        settle(ticket -> ticket.reject(true));
        return;
      }
      sendFailure(failure);
      settle(Acknowledger.Ticket::acknowledge);
    }

    @Override
    BasicProperties propertiesOf(BusException failure) {
      return AmqpProperties.failure(parts.id(), failure);
    }

    @Override
    @Nullable String replyQueue() {
      String replyTo = arrival.properties().getReplyTo();
      return replyTo != null && topology.isReplyQueue(replyTo) ? replyTo : null;
    }

    private void settle(Consumer<Acknowledger.Ticket> how) {
      if (!answered.getAndSet(true)) {
        how.accept(arrival.ticket());
      }
    }
  }
}

package dev.caryatid.rabbitmq;

import static dev.caryatid.process.topic.Topics.quote;

import com.rabbitmq.client.Channel;
import dev.caryatid.process.spi.BusContext;
import dev.caryatid.process.spi.Dialect;
import dev.caryatid.process.spi.Responder;
import dev.caryatid.sdk.BusException;
import dev.caryatid.sdk.MessageFormatException;
import dev.caryatid.sdk.NoHandlerException;
import dev.caryatid.sdk.RequestTimeoutException;
import java.io.IOException;
import java.util.Collection;
import java.util.function.Consumer;

/**
 * Feeds a handler from the queue that all replicas of its pattern share. The bindings also catch
 * events, responses, and requests for a more specific handler here, which has a copy in its own
 * queue; all those are dropped.
 */
final class HandlerConsumer extends QueueConsumer {
  final String pattern;

  private final Sender sender;
  private final GatherConsumer gathers;

  HandlerConsumer(
      BusContext context,
      Topology topology,
      ConnectionSupervisor supervisor,
      Sender sender,
      GatherConsumer gathers,
      String pattern) {
    super(context, topology, supervisor);
    this.sender = sender;
    this.gathers = gathers;
    this.pattern = pattern;
  }

  @Override
  String declare(Session session, Channel channel) throws IOException {
    String name = topology.ofHandlers(pattern);
    topology.declareShared(channel, name);
    for (Dialect dialect : Dialect.values()) {
      String key = dialect.requestTopic(Topology.bindingKey(pattern), "*");
      // If the key is too long, so is any request that would match it.
      if (Topology.fitsKey(key)) {
        channel.queueBind(name, topology.exchange, key);
      }
    }
    return name;
  }

  @Override
  void opened() {
    gathers.add(this);
  }

  @Override
  void close() {
    super.close();
    gathers.remove(this);
  }

  @Override
  int prefetch() {
    return Math.min(context.maxInFlight(), MAX_PREFETCH);
  }

  @Override
  void received(Arrival arrival) {
    AmqpProperties.Suffixed parts = AmqpProperties.parse(arrival.key(), arrival.properties());
    Responder handler =
        parts != null && parts.isRequest() ? context.handlerFor(parts.topic()) : null;
    if (parts != null && handler != null && handler.pattern().equals(pattern)) {
      handler.accept(new Incoming(parts, arrival));
    } else {
      arrival.ticket().acknowledge();
    }
  }

  @Override
  void stopReceiving(Collection<QueueConsumer> sharing) {
    sharing.forEach(QueueConsumer::cancel);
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
      if (failure instanceof NoHandlerException) {
        // The handler is closing, so the request is for a replica in another process.
        settle(ticket -> ticket.reject(true));
        return;
      }
      String replyTo = arrival.properties().getReplyTo();
      if (!(failure instanceof RequestTimeoutException)
          && replyTo != null
          && topology.isReplyQueue(replyTo)) {
        sendFailure(replyTo, AmqpProperties.failure(parts.id(), failure));
      }
      settle(Acknowledger.Ticket::acknowledge);
    }

    private void settle(Consumer<Acknowledger.Ticket> how) {
      if (!answered.getAndSet(true)) {
        how.accept(arrival.ticket());
      }
    }
  }
}

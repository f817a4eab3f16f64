package dev.caryatid.rabbitmq;

import static dev.caryatid.process.topic.Topics.quote;

import com.rabbitmq.client.AMQP.BasicProperties;
import com.rabbitmq.client.Channel;
import dev.caryatid.process.spi.BusContext;
import dev.caryatid.process.spi.Dialect;
import dev.caryatid.process.spi.Request;
import dev.caryatid.process.spi.Responder;
import dev.caryatid.process.spi.TraceContext;
import dev.caryatid.sdk.BusException;
import dev.caryatid.sdk.MessageFormatException;
import dev.caryatid.sdk.NoHandlerException;
import dev.caryatid.sdk.OverloadedException;
import dev.caryatid.sdk.RequestTimeoutException;
import java.io.IOException;
import java.util.Collection;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Feeds a handler from the queue that all replicas of its pattern share. The bindings also catch
 * events, responses, and requests for a more specific handler here, which has a copy in its own
 * queue; all those are dropped.
 */
final class HandlerFeed extends Feed {
  private final Sender sender;
  private final String pattern;

  HandlerFeed(BusContext context, Queues queues, Keeper keeper, Sender sender, String pattern) {
    super(context, queues, keeper);
    this.sender = sender;
    this.pattern = pattern;
  }

  @Override
  String declare(Session session, Channel channel) throws IOException {
    String name = queues.shared("handler", pattern);
    queues.declareShared(channel, name);
    for (Dialect dialect : Dialect.values()) {
      String key = dialect.requestTopic(Queues.bindingKey(pattern), "*");
      // If the key is too long, so is any request that would match it.
      if (Queues.fitsKey(key)) {
        channel.queueBind(name, queues.exchange, key);
      }
    }
    return name;
  }

  @Override
  int prefetch() {
    return Math.min(context.maxInFlight(), MAX_PREFETCH);
  }

  @Override
  void received(Arrival arrival) {
    Wire.Suffixed parts = Wire.parse(arrival.key(), arrival.properties());
    Responder handler =
        parts != null && parts.isRequest() ? context.handlerFor(parts.topic()) : null;
    if (parts != null && handler != null && handler.pattern().equals(pattern)) {
      handler.accept(new Incoming(parts, arrival));
    } else {
      arrival.ticket().acknowledge();
    }
  }

  @Override
  void stopReceiving(Collection<Feed> sharing) {
    sharing.forEach(Feed::cancel);
  }

  @Override
  public String toString() {
    return "the handler of " + quote(pattern);
  }

  private final class Incoming implements Request {
    private final Wire.Suffixed parts;
    private final Arrival arrival;
    private final long deadline;
    private final AtomicBoolean answered = new AtomicBoolean();

    Incoming(Wire.Suffixed parts, Arrival arrival) {
      this.parts = parts;
      this.arrival = arrival;
      this.deadline = System.nanoTime() + Wire.timeToLiveNanos(arrival.properties());
    }

    @Override
    public String topic() {
      return parts.topic();
    }

    @Override
    public @Nullable TraceContext trace() {
      return Wire.trace(arrival.properties());
    }

    @Override
    public Object body() {
      return arrival.body();
    }

    @Override
    public long remainingNanos() {
      return deadline - System.nanoTime();
    }

    @Override
    public void reply(Object body) {
      String key = parts.dialect().responseTopic(parts.topic(), parts.id());
      if (!Queues.fitsKey(key)) {
        throw new MessageFormatException("the topic leaves no room for the response's suffix");
      }
      var answer =
          new Answer(queues.exchange, key, Wire.response(parts.dialect()), sender.encode(body));
      if (!answered.get() && !sender.post(answer)) {
        throw new OverloadedException("too many replies wait to be sent: " + sender.obstacle());
      }
      settle(Acks.Ticket::acknowledge);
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
      if (!answered.get()
          && !(failure instanceof RequestTimeoutException)
          && replyTo != null
          && queues.isReplyQueue(replyTo)) {
        sender.post(new Answer("", replyTo, Wire.failure(parts.id(), failure), new byte[0]));
      }
      settle(Acks.Ticket::acknowledge);
    }

    private void settle(Consumer<Acks.Ticket> how) {
      if (!answered.getAndSet(true)) {
        how.accept(arrival.ticket());
      }
    }

    private final class Answer implements Letter {
      private final String exchange;
      private final String key;
      private final BasicProperties properties;
      private final byte[] body;

      Answer(String exchange, String key, BasicProperties properties, byte[] body) {
        this.exchange = exchange;
        this.key = key;
        this.properties = properties;
        this.body = body;
      }

      @Override
      public int size() {
        return body.length;
      }

      @Override
      public boolean isExpired() {
        return remainingNanos() <= 0;
      }

      @Override
      public void send(Channel channel) throws IOException {
        channel.basicPublish(exchange, key, properties, body);
      }
    }
  }
}

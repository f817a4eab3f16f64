package dev.caryatid.rabbitmq;

import com.rabbitmq.client.AMQP.BasicProperties;
import dev.caryatid.process.broker.BrokerTopics;
import dev.caryatid.process.spi.Headers;
import dev.caryatid.process.spi.Request;
import dev.caryatid.process.spi.TraceContext;
import dev.caryatid.sdk.BusException;
import dev.caryatid.sdk.HandlerFailedException;
import dev.caryatid.sdk.MessageFormatException;
import dev.caryatid.sdk.OverloadedException;
import dev.caryatid.sdk.RequestTimeoutException;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** A request or a gather that came from the broker, as one handler sees it. */
abstract class IncomingRequest implements Request {
  final QueueConsumer.Arrival arrival;
  final AtomicBoolean answered = new AtomicBoolean();

  private final Sender sender;
  private final String topic;
  private final Headers headers;
  private final long deadline;

  IncomingRequest(Sender sender, String topic, QueueConsumer.Arrival arrival) {
    this.sender = sender;
    this.topic = topic;
    this.arrival = arrival;
    this.headers = AmqpHeaders.read(arrival.properties());
    this.deadline = System.nanoTime() + AmqpProperties.timeToLiveNanos(arrival.properties());
  }

  @Override
  public final String topic() {
    return topic;
  }

  @Override
  public final @Nullable TraceContext trace() {
    return AmqpProperties.trace(arrival.properties());
  }

  @Override
  public final Headers headers() {
    return headers;
  }

  @Override
  public final Object body() {
    return arrival.body();
  }

  @Override
  public final long remainingNanos() {
    return deadline - System.nanoTime();
  }

  /** Sends a reply, unless the request has been answered. */
  final void sendReply(String exchange, String key, BasicProperties properties, Object body) {
    var answer =
        new Answer(exchange, key, properties, sender.encode(body), deadline, this::replyRefused);
    if (!answered.get() && !sender.post(answer)) {
      throw new OverloadedException("too many replies wait to be sent: " + sender.obstacle());
    }
  }

  /** Returns the properties of a failure for this request's caller. */
  abstract BasicProperties propertiesOf(BusException failure);

  /** Returns the caller's reply queue, or null for a caller that takes no failures. */
  abstract @Nullable String replyQueue();

  /** The caller gets what it would if the reply had been too large to encode. */
  private void replyRefused(String cause) {
    String queue = replyQueue();
    if (queue != null) {
      var failure =
          new HandlerFailedException(
              "the reply on %s could not be sent, as %s"
                  .formatted(BrokerTopics.quote(topic), cause),
              MessageFormatException.class.getName(),
              null);
      sendFailure(sender, queue, arrival.properties(), propertiesOf(failure));
    }
  }

  /** Sends a failure if there is room for it, unless the request has been answered. */
  final void sendFailure(BusException failure) {
    String queue = replyQueue();
    if (!answered.get() && queue != null && !(failure instanceof RequestTimeoutException)) {
      sendFailure(sender, queue, arrival.properties(), propertiesOf(failure));
    }
  }

  /** Sends a failure if there is room for it. */
  static void sendFailure(
      Sender sender, String replyQueue, BasicProperties request, BasicProperties failure) {
    long deadline = System.nanoTime() + AmqpProperties.timeToLiveNanos(request);
    sender.post(new Answer("", replyQueue, failure, new byte[0], deadline, cause -> {}));
  }

  private static final class Answer implements OutgoingMessage {
    private final String exchange;
    private final String key;
    private final BasicProperties properties;
    private final byte[] body;
    private final int size;
    private final Consumer<String> onRefused;
    private final long deadline;

    Answer(
        String exchange,
        String key,
        BasicProperties properties,
        byte[] body,
        long deadline,
        Consumer<String> onRefused) {
      this.onRefused = onRefused;
      this.deadline = deadline;
      this.exchange = exchange;
      this.key = key;
      this.properties = properties;
      this.body = body;
      this.size = body.length + AmqpHeaders.size(properties.getHeaders());
    }

    @Override
    public int size() {
      return size;
    }

    @Override
    public boolean isExpired() {
      return deadline - System.nanoTime() <= 0;
    }

    @Override
    public Publication prepare() {
      return new Publication(exchange, key, false, properties, body);
    }

    @Override
    public void refused(String cause) {
      onRefused.accept(cause);
    }
  }
}

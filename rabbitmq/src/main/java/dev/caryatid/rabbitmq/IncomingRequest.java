package dev.caryatid.rabbitmq;

import com.rabbitmq.client.AMQP.BasicProperties;
import com.rabbitmq.client.Channel;
import dev.caryatid.process.spi.Headers;
import dev.caryatid.process.spi.Request;
import dev.caryatid.process.spi.TraceContext;
import dev.caryatid.sdk.OverloadedException;
import java.io.IOException;
import java.util.concurrent.atomic.AtomicBoolean;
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
    var answer = new Answer(exchange, key, properties, sender.encode(body));
    if (!answered.get() && !sender.post(answer)) {
      throw new OverloadedException("too many replies wait to be sent: " + sender.obstacle());
    }
  }

  /** Sends a failure if there is room for it, unless the request has been answered. */
  final void sendFailure(String replyQueue, BasicProperties failure) {
    if (!answered.get()) {
      sender.post(new Answer("", replyQueue, failure, new byte[0]));
    }
  }

  private final class Answer implements OutgoingMessage {
    private final String exchange;
    private final String key;
    private final BasicProperties properties;
    private final byte[] body;
    private final int size;

    Answer(String exchange, String key, BasicProperties properties, byte[] body) {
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
      return remainingNanos() <= 0;
    }

    @Override
    public void send(Channel channel) throws IOException {
      channel.basicPublish(exchange, key, properties, body);
    }
  }
}

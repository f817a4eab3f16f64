package dev.caryatid.rabbitmq;

import static dev.caryatid.rabbitmq.RabbitMqBus.log;

import com.rabbitmq.client.AMQP;
import com.rabbitmq.client.AMQP.BasicProperties;
import com.rabbitmq.client.Channel;
import com.rabbitmq.client.DefaultConsumer;
import com.rabbitmq.client.Envelope;
import java.io.IOException;
import java.time.Duration;
import java.util.HexFormat;
import org.jspecify.annotations.Nullable;

/**
 * A {@link QueueConsumer}'s stay on one channel and one queue. Deliveries come on the connection's
 * thread, and everything else runs on the supervisor's.
 */
final class ConsumerChannel extends DefaultConsumer {
  /** A step that talks to the broker. */
  interface Step {
    void run(Channel channel, String queue) throws IOException;
  }

  final Session session;
  final String queue;
  final Acknowledger acks;
  final PrefetchTuner tuner;

  private final QueueConsumer owner;
  private @Nullable String tag;
  private long consumers;

  ConsumerChannel(QueueConsumer owner, Session session, Channel channel, String queue) {
    super(channel);
    this.owner = owner;
    this.session = session;
    this.queue = queue;
    this.tuner = new PrefetchTuner(this, owner.prefetch(), owner.supervisor, owner.toString());
    this.acks = new Acknowledger(channel, tuner.prefetch(), owner.supervisor, tuner::reviewSoon);
  }

  boolean isConsuming() {
    return tag != null && getChannel().isOpen();
  }

  /**
   * Starts to consume, in place of the consumer so far. RabbitMQ fixes a consumer's prefetch when
   * it starts. The new one starts first, as a shared queue goes with its last consumer.
   */
  void consume(int prefetch) throws IOException {
    String old = tag;
    getChannel().basicQos(prefetch);
    // A quorum queue takes back a closed channel's deliveries consumer by consumer, in the order of
    // their tags. Rising tags keep the messages' order.
    tag =
        getChannel()
            .basicConsume(
                queue, false, "caryatid-" + HexFormat.of().toHexDigits(++consumers), this);
    if (old != null) {
      getChannel().basicCancel(old);
    }
  }

  /** Returns whether the consumer has used up its prefetch. Needs acknowledgements withheld. */
  boolean isSaturated(int prefetch) {
    return acks.outstanding().getOrDefault(tag, 0L) >= prefetch;
  }

  /** A quorum queue also counts our earlier consumers, for as long as they hold deliveries. */
  boolean hasOtherMembers() {
    long earlier =
        owner.topology.durable
            ? acks.outstanding().keySet().stream().filter(other -> !other.equals(tag)).count()
            : 0;
    AMQP.Queue.DeclareOk state = state();
    return state != null && state.getConsumerCount() > 1 + earlier;
  }

  /** A quorum queue puts what is handed back in no set order. */
  boolean takesBackInOrder() {
    return !owner.topology.durable;
  }

  /** Stops the deliveries. Those under way can still be acknowledged. */
  void cancel() {
    String old = tag;
    tag = null;
    if (old != null) {
      onBroker((channel, unused) -> channel.basicCancel(old));
    }
  }

  /** Asks for the queue's counts. The answer also comes behind any delivery that is on its way. */
  AMQP.Queue.@Nullable DeclareOk state() {
    var state = new AMQP.Queue.DeclareOk[1];
    onBroker((channel, unused) -> state[0] = channel.queueDeclarePassive(queue));
    return state[0];
  }

  /** Runs a step whose failure needs no handling, as the channel's own end will be handled. */
  void onBroker(Step step) {
    try {
      if (getChannel().isOpen()) {
        step.run(getChannel(), queue);
      }
    } catch (IOException | RuntimeException failure) {
      log.debug("bus {}: {}: {}", owner.context.id(), owner, BrokerErrors.text(failure));
    }
  }

  /** Closing the channel gives the broker back what was not acknowledged. */
  void closeWhenSettled() {
    tag = null;
    acks.whenSettled(() -> owner.supervisor.later(Duration.ZERO, this::close));
  }

  private void close() {
    try {
      getChannel().abort();
    } catch (IOException closedAlready) {
      log.trace("the channel was closed", closedAlready);
    }
  }

  @Override
  public void handleDelivery(
      String consumerTag, Envelope envelope, BasicProperties properties, byte[] body) {
    int returns = envelope.isRedeliver() ? returnsOf(properties) : 0;
    Acknowledger.Ticket ticket = acks.open(consumerTag, envelope.getDeliveryTag(), returns);
    if (tuner.admit(returns)) {
      owner.received(
          new QueueConsumer.Arrival(
              envelope.getExchange(),
              envelope.getRoutingKey(),
              properties,
              envelope.isRedeliver(),
              FrameFilter.message(body, owner.context.maxMessageSize()),
              ticket));
    }
  }

  /** Only quorum queues count how often a message has come back. */
  private static int returnsOf(BasicProperties properties) {
    Object count =
        properties.getHeaders() == null ? null : properties.getHeaders().get("x-delivery-count");
    return count instanceof Number number ? number.intValue() : 0;
  }

  @Override
  public void handleCancel(String consumerTag) {
    owner.ended(
        this,
        true,
        "the broker cancelled it, as it does when a queue is deleted, its node is down, or a message is held past consumer_timeout");
  }
}

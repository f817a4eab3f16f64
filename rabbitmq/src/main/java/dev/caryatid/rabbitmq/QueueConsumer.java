package dev.caryatid.rabbitmq;

import static dev.caryatid.rabbitmq.RabbitMqBus.log;

import com.rabbitmq.client.AMQP;
import com.rabbitmq.client.AMQP.BasicProperties;
import com.rabbitmq.client.Channel;
import com.rabbitmq.client.DefaultConsumer;
import com.rabbitmq.client.Envelope;
import dev.caryatid.process.spi.BusContext;
import dev.caryatid.process.spi.Encoded;
import java.io.IOException;
import java.time.Duration;
import java.util.Collection;
import org.jspecify.annotations.Nullable;

/**
 * A consumer of one queue, on a channel of its own so that its prefetch and its errors are its own.
 * All but {@link #received} runs on the supervisor's thread.
 */
abstract class QueueConsumer {
  /** A message as it came from the broker. */
  record Arrival(
      String key,
      BasicProperties properties,
      boolean redelivered,
      Encoded body,
      Acknowledger.Ticket ticket) {}

  /** A step that talks to the broker. */
  interface Step {
    void run(Channel channel, String queue) throws IOException;
  }

  static final int MAX_PREFETCH = 65_535;

  final BusContext context;
  final Topology topology;
  final ConnectionSupervisor supervisor;

  private @Nullable Tap tap;
  private boolean cancelled;

  QueueConsumer(BusContext context, Topology topology, ConnectionSupervisor supervisor) {
    this.context = context;
    this.topology = topology;
    this.supervisor = supervisor;
  }

  /** Declares and binds the queue, and returns its name. */
  abstract String declare(Session session, Channel channel) throws IOException;

  /** Returns how many messages may be unacknowledged. */
  abstract int prefetch();

  /** Called on the connection's thread, so it must not block. */
  abstract void received(Arrival arrival);

  /** Stops new work for the bus's consumers that share one queue, of which this is one. */
  abstract void stopReceiving(Collection<QueueConsumer> sharing);

  /** Called each time the consumer has a new channel. */
  void opened() {}

  /** Returns whether messages of an earlier channel are still in the way. */
  boolean isBackedUp() {
    return false;
  }

  final void open(Session session) throws IOException {
    retireTap();
    if (cancelled) {
      return;
    }
    Channel channel = session.consumer().newChannel();
    try {
      channel.basicQos(prefetch());
      var opened = new Tap(session, channel, declare(session, channel));
      if (!isBackedUp()) {
        opened.consume();
      }
      tap = opened;
      channel.addShutdownListener(
          cause -> {
            if (!cause.isHardError() && !cause.isInitiatedByApplication()) {
              opened.ended(BrokerErrors.text(cause));
            }
          });
    } catch (IOException | RuntimeException failure) {
      channel.abort();
      throw failure;
    }
    opened();
  }

  /** Starts to consume if {@link #isBackedUp} put that off. */
  final void resume() {
    Tap current = tap;
    if (current != null && current.tag == null && !cancelled && !isBackedUp()) {
      onBroker((channel, queue) -> current.consume());
    }
  }

  /** Stops the deliveries for good. Those under way can still be acknowledged. */
  final void cancel() {
    cancelled = true;
    Tap current = tap;
    String tag = current == null ? null : current.tag;
    if (current != null && tag != null) {
      current.tag = null;
      onBroker((channel, queue) -> channel.basicCancel(tag));
    }
  }

  void close() {
    cancel();
    retireTap();
  }

  /** Returns how many messages are about to arrive, unless the receiver has work in hand anyway. */
  final long backlog() {
    Tap current = tap;
    if (current == null || current.tag == null || !current.acks.isEmpty()) {
      return 0;
    }
    // The answer also comes behind any delivery that is on its way.
    AMQP.Queue.DeclareOk state = state();
    return state == null ? 0 : state.getMessageCount();
  }

  final AMQP.Queue.@Nullable DeclareOk state() {
    var state = new AMQP.Queue.DeclareOk[1];
    onBroker((channel, queue) -> state[0] = channel.queueDeclarePassive(queue));
    return state[0];
  }

  final @Nullable String queue() {
    return tap == null ? null : tap.queue;
  }

  /** Runs a step whose failure needs no handling, as the channel's own end will be handled. */
  final void onBroker(Step step) {
    Tap current = tap;
    try {
      if (current != null && current.getChannel().isOpen()) {
        step.run(current.getChannel(), current.queue);
      }
    } catch (IOException | RuntimeException failure) {
      log.debug("bus {}: {}: {}", context.id(), this, BrokerErrors.text(failure));
    }
  }

  /** Closing the channel gives the broker back what was not acknowledged. */
  private void retireTap() {
    Tap old = tap;
    tap = null;
    if (old != null) {
      old.acks.whenSettled(() -> supervisor.later(Duration.ZERO, old::closeChannel));
    }
  }

  /** One channel's worth of the consumer. */
  private final class Tap extends DefaultConsumer {
    final Session session;
    final String queue;
    final Acknowledger acks;
    @Nullable String tag;

    Tap(Session session, Channel channel, String queue) {
      super(channel);
      this.session = session;
      this.queue = queue;
      this.acks = new Acknowledger(channel, prefetch(), supervisor);
    }

    void consume() throws IOException {
      tag = getChannel().basicConsume(queue, this);
    }

    @Override
    public void handleDelivery(
        String consumerTag, Envelope envelope, BasicProperties properties, byte[] body) {
      received(
          new Arrival(
              envelope.getRoutingKey(),
              properties,
              envelope.isRedeliver(),
              FrameFilter.message(body, context.maxMessageSize()),
              acks.open(envelope.getDeliveryTag())));
    }

    @Override
    public void handleCancel(String consumerTag) {
      ended("its queue was deleted");
    }

    void ended(String cause) {
      supervisor.later(
          Duration.ZERO,
          () -> {
            if (equals(tap) && !cancelled) {
              log.warn(
                  "bus {} lost {}, and will restore it: {}",
                  context.id(),
                  QueueConsumer.this,
                  cause);
              retireTap();
              supervisor.restoreLater(QueueConsumer.this, session, 0);
            }
          });
    }

    void closeChannel() {
      try {
        getChannel().abort();
      } catch (IOException closedAlready) {
        log.trace("the channel was closed", closedAlready);
      }
    }
  }
}

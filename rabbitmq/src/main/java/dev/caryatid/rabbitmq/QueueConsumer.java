package dev.caryatid.rabbitmq;

import static dev.caryatid.rabbitmq.RabbitMqBus.log;

import com.rabbitmq.client.AMQP;
import com.rabbitmq.client.AMQP.BasicProperties;
import com.rabbitmq.client.Channel;
import dev.caryatid.process.spi.BusContext;
import dev.caryatid.process.spi.Encoded;
import java.io.IOException;
import java.time.Duration;
import java.util.Collection;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A consumer of one queue, on a channel of its own so that its prefetch and its errors are its own.
 * All but {@link #received} and {@link #ended} runs on the supervisor's thread. Other threads read
 * only {@link #declared}.
 */
abstract class QueueConsumer {
  /** A message as it came from the broker. */
  record Arrival(
      String exchange,
      String key,
      BasicProperties properties,
      boolean redelivered,
      Encoded body,
      Acknowledger.Ticket ticket) {}

  /** A key that a queue is bound with. */
  record Binding(String exchange, String key) {}

  /**
   * What has to exist on the broker for this consumer to work.
   *
   * @param home the queue that it would rather use, if its node was down
   */
  record Declared(String queue, List<Binding> bindings, @Nullable String home) {}

  static final int MAX_PREFETCH = 65_535;

  /** Each node that is down makes one name useless, so this outlasts three at once. */
  private static final int STAND_INS = 3;

  /** A delivery that has not started by then is in an inbox whose reader has ended. */
  private static final Duration UNREAD_AFTER = Duration.ofMillis(500);

  private static final Duration DRAIN_POLL = Duration.ofMillis(500);

  final BusContext context;
  final Topology topology;
  final ConnectionSupervisor supervisor;

  /** Null while it does not consume. */
  volatile @Nullable Declared declared;

  /** How many messages were in its queue when the {@link TopologyAuditor} last looked. */
  volatile long lastDepth;

  /** Whether the process is stopping, and has cut it off. */
  boolean stopping;

  private @Nullable ConsumerChannel current;
  private boolean cancelled;

  QueueConsumer(BusContext context, Topology topology, ConnectionSupervisor supervisor) {
    this.context = context;
    this.topology = topology;
    this.supervisor = supervisor;
  }

  /** Returns the name of a queue that lives on one node and that processes share, or null. */
  abstract @Nullable String sharedQueue();

  /** Declares a queue of any other kind, and returns its name. */
  String declare(Session session, Channel channel) throws IOException {
    throw new IllegalStateException(this + " has a shared queue");
  }

  abstract List<Binding> bindings();

  /** Returns how many messages may be unacknowledged. */
  abstract PrefetchTuner.Range prefetch();

  /** Called on the connection's thread, so it must not block. */
  abstract void received(Arrival arrival);

  /** Stops new work for the bus's consumers that share one queue, of which this is one. */
  abstract void stopReceiving(Collection<QueueConsumer> sharing);

  /** Called each time the consumer has a new channel. */
  void opened() {}

  /** Called on any thread when a channel has ended, and with it perhaps its queue. */
  void interrupted(ConsumerChannel channel, boolean queueMayBeGone) {}

  /** Returns whether messages of an earlier channel are still in the way. */
  boolean isBackedUp() {
    return false;
  }

  final void open(Session session) throws IOException {
    retire();
    if (!cancelled) {
      adopt(attach(session));
    }
  }

  private void adopt(ConsumerChannel channel) {
    current = channel;
    lastDepth = 0;
    publishDeclared();
    channel
        .getChannel()
        .addShutdownListener(
            cause -> {
              if (cause.isHardError()) {
                interrupted(channel, true);
              } else if (!cause.isInitiatedByApplication()) {
                ended(
                    channel, BrokerErrors.code(cause) == AMQP.NOT_FOUND, BrokerErrors.text(cause));
              }
            });
    opened();
  }

  /**
   * A shared queue can be neither used nor deleted while its node is down. Every process then takes
   * the first name after it that works, and so they meet again.
   */
  private ConsumerChannel attach(Session session) throws IOException {
    String shared = sharedQueue();
    for (int standIn = 0; ; standIn++) {
      Channel channel = session.consumer().newChannel();
      String queue = null;
      try {
        if (shared == null) {
          queue = declare(session, channel);
        } else {
          String name = standIn == 0 ? shared : shared + ":" + standIn;
          topology.declareShared(channel, name);
          queue = name;
        }
        return consumeAndBind(new ConsumerChannel(this, session, channel, queue));
      } catch (IOException | RuntimeException failure) {
        channel.abort();
        if (shared == null
            || queue != null
            || standIn == STAND_INS
            || BrokerErrors.code(failure) != AMQP.NOT_FOUND) {
          throw failure;
        }
        log.warn(
            "bus {} uses a stand-in queue for {}: {}",
            context.id(),
            this,
            BrokerErrors.text(failure));
      }
    }
  }

  /**
   * In this order, a last replica that unbinds as it leaves either sees this one or comes first.
   */
  private ConsumerChannel consumeAndBind(ConsumerChannel channel) throws IOException {
    if (!isBackedUp()) {
      channel.consume(channel.tuner.prefetch());
    }
    for (Binding binding : bindings()) {
      channel.getChannel().queueBind(channel.queue, binding.exchange, binding.key);
    }
    return channel;
  }

  /** Tells the auditor what to keep in place. Call it after {@link #bindings} has changed. */
  final void publishDeclared() {
    String shared = sharedQueue();
    declared =
        current == null || cancelled
            ? null
            : new Declared(current.queue, bindings(), current.queue.equals(shared) ? null : shared);
  }

  /** Leaves a stand-in queue for the real one, whose node is back, and empties the stand-in. */
  final void moveHome() throws IOException {
    ConsumerChannel old = current;
    if (old == null || cancelled || old.queue.equals(sharedQueue())) {
      return;
    }
    ConsumerChannel home = attach(old.session);
    adopt(home);
    if (!home.queue.equals(old.queue)) {
      log.info("bus {} has moved {} back from its stand-in queue", context.id(), this);
      unbind(old);
    }
    closeWhenEmpty(old);
  }

  private void closeWhenEmpty(ConsumerChannel old) {
    AMQP.Queue.DeclareOk state = old.state();
    if (state != null && state.getMessageCount() > 0 && !cancelled) {
      supervisor.later(DRAIN_POLL, () -> closeWhenEmpty(old));
    } else {
      old.cancel();
      old.closeWhenSettled();
    }
  }

  /** Stops the broker from putting more in the queue. */
  final void unbind() {
    declared = null;
    if (current != null) {
      unbind(current);
    }
  }

  private void unbind(ConsumerChannel from) {
    for (Binding binding : bindings()) {
      from.onBroker((channel, queue) -> channel.queueUnbind(queue, binding.exchange, binding.key));
    }
  }

  /** Called on the connection's thread when the broker has ended a channel or its consumer. */
  final void ended(ConsumerChannel channel, boolean queueMayBeGone, String cause) {
    interrupted(channel, queueMayBeGone);
    supervisor.later(
        Duration.ZERO,
        () -> {
          if (channel.equals(current) && !cancelled) {
            log.warn("bus {} lost {}, and will restore it: {}", context.id(), this, cause);
            long waiting = lastDepth;
            if (queueMayBeGone && channel.state() == null) {
              supervisor.countLost(waiting);
              log.error(
                  "bus {}: the queue of {} is gone, with the {} messages last seen in it",
                  context.id(),
                  this,
                  waiting);
            }
            retire();
            supervisor.restoreLater(this, channel.session, 0);
          }
        });
  }

  /** Called each second. */
  final void tick() {
    if (current != null && !current.acks.isEmpty()) {
      current.tuner.review(true);
    }
  }

  /** Starts to consume if {@link #isBackedUp} put that off. */
  final void resume() {
    ConsumerChannel channel = current;
    if (channel != null && !channel.isConsuming() && !cancelled && !isBackedUp()) {
      channel.onBroker((unused, queue) -> channel.consume(channel.tuner.prefetch()));
    }
  }

  /** Stops the deliveries for good. Those under way can still be acknowledged. */
  final void cancel() {
    cancelled = true;
    declared = null;
    if (current != null) {
      current.cancel();
    }
  }

  /**
   * Gives the broker back what has not started, once the rest is done. The channel's close ends the
   * consumer: a cancel would have a quorum queue put a delivery in flight ahead of the others.
   */
  final void handBack() {
    cancelled = true;
    if (current != null) {
      current.acks.leaveWaiting();
    }
    retire();
  }

  void close() {
    cancel();
    retire();
  }

  /** Returns how many messages are about to arrive, unless the receiver has stopped taking any. */
  final long backlog() {
    if (current == null || !current.isConsuming()) {
      return 0;
    }
    if (!current.acks.isEmpty()) {
      Acknowledger.Load load = current.acks.load();
      return load.started() == 0 && load.oldestWaitingNanos() > UNREAD_AFTER.toNanos() ? 0 : 1;
    }
    AMQP.Queue.DeclareOk state = state();
    return state == null ? 0 : state.getMessageCount();
  }

  final AMQP.Queue.@Nullable DeclareOk state() {
    return current == null ? null : current.state();
  }

  final @Nullable String queue() {
    return current == null ? null : current.queue;
  }

  final void onBroker(ConsumerChannel.Step step) {
    if (current != null) {
      current.onBroker(step);
    }
  }

  private void retire() {
    ConsumerChannel old = current;
    current = null;
    declared = null;
    if (old != null) {
      old.closeWhenSettled();
    }
  }
}

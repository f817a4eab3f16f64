package dev.caryatid.rabbitmq;

import static dev.caryatid.rabbitmq.RabbitMqBus.log;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

import com.rabbitmq.client.AMQP;
import com.rabbitmq.client.Channel;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import org.jspecify.annotations.Nullable;

/**
 * Puts back the exchanges, bindings and dead-letter queue that somebody has deleted. A broker tells
 * nobody of that, so they are declared again at intervals, which changes nothing if they are there.
 *
 * <p>It has a thread and a channel of its own: a declaration can wait a minute for a frozen node,
 * and a failed one closes its channel. It reads only what consumers publish in volatile fields.
 */
final class TopologyAuditor implements ConnectionSupervisor.Part {
  static final Duration PERIOD = Duration.ofSeconds(2);

  /** Bounds the load on the broker. A process with more consumers takes several periods. */
  private static final int CONSUMERS_EACH_PERIOD = 50;

  private final String busId;
  private final Topology topology;
  private final ConnectionSupervisor supervisor;
  private final Requester requester;
  private final DeadLetters deadLetters;
  private final ScheduledExecutorService thread;
  private final Deque<QueueConsumer> due = new ArrayDeque<>();
  private volatile @Nullable Session session;
  private volatile @Nullable String fault;
  private @Nullable Channel channel;

  TopologyAuditor(
      String busId,
      Topology topology,
      ConnectionSupervisor supervisor,
      Requester requester,
      DeadLetters deadLetters) {
    this.deadLetters = deadLetters;
    this.busId = busId;
    this.topology = topology;
    this.supervisor = supervisor;
    this.requester = requester;
    this.thread =
        new ScheduledThreadPoolExecutor(
            1, Thread.ofPlatform().daemon().name("caryatid " + busId + " auditor").factory());
    var unused =
        thread.scheduleWithFixedDelay(
            this::audit, PERIOD.toMillis(), PERIOD.toMillis(), MILLISECONDS);
  }

  @Override
  public void connected(Session connected) {
    session = connected;
    fault = null;
  }

  @Override
  public void disconnected(Session lost, String cause) {
    session = null;
  }

  /** Returns whether everything was in place, or could be put back, at the last look. */
  boolean isSatisfied() {
    return fault == null;
  }

  private void audit() {
    Session current = session;
    if (current == null) {
      return;
    }
    try {
      restoreExchanges(current);
      requester.rebind(channelOf(current));
      if (due.isEmpty()) {
        due.addAll(supervisor.consumers());
      }
      for (int i = 0; i < CONSUMERS_EACH_PERIOD && !due.isEmpty(); i++) {
        restore(due.remove(), current);
      }
      fault = null;
    } catch (Throwable failure) {
      String text = BrokerErrors.text(failure);
      if (current.isOpen() && current.equals(session)) {
        if (!text.equals(fault)) {
          log.warn("bus {} cannot check or restore its exchange and bindings: {}", busId, text);
        }
        fault = text;
      }
      discardChannel();
    }
  }

  private void restoreExchanges(Session current) throws IOException {
    try {
      channelOf(current).exchangeDeclarePassive(topology.exchange);
    } catch (IOException failure) {
      if (BrokerErrors.code(failure) != AMQP.NOT_FOUND) {
        throw failure;
      }
      log.error(
          "bus {} restores its exchange, which was deleted; events published before every process has bound to it again may be lost",
          busId);
      due.clear();
    }
    deadLetters.count = topology.declareCommon(channelOf(current));
  }

  private void restore(QueueConsumer consumer, Session current) throws IOException {
    QueueConsumer.Declared declared = consumer.declared;
    if (declared == null) {
      return;
    }
    if (declared.home() != null && isBack(declared.home(), current)) {
      supervisor.moveHome(consumer);
      return;
    }
    try {
      consumer.lastDepth =
          channelOf(current).queueDeclarePassive(declared.queue()).getMessageCount();
      for (QueueConsumer.Binding binding : declared.bindings()) {
        if (declared.equals(consumer.declared)) {
          channelOf(current).queueBind(declared.queue(), binding.exchange(), binding.key());
        }
      }
    } catch (IOException failure) {
      // The queue has gone, or belongs to a lost connection, and its consumer sees to that.
      int code = BrokerErrors.code(failure);
      if (code != AMQP.NOT_FOUND && code != AMQP.RESOURCE_LOCKED) {
        throw failure;
      }
    }
  }

  /**
   * A queue that comes back with its node is still bound, and collects copies of what the stand-in
   * gets. So it is deleted first, unless somebody has begun to use it.
   */
  private boolean isBack(String queue, Session current) throws IOException {
    try {
      channelOf(current).queueDelete(queue, true, false);
      return true;
    } catch (IOException failure) {
      return BrokerErrors.code(failure) == AMQP.PRECONDITION_FAILED;
    }
  }

  private Channel channelOf(Session current) throws IOException {
    if (channel == null
        || !channel.isOpen()
        || !channel.getConnection().equals(current.consumer().connection)) {
      channel = current.consumer().newChannel();
    }
    return channel;
  }

  /** A channel whose call timed out would take the late answer for the next call's. */
  private void discardChannel() {
    Channel old = channel;
    channel = null;
    try {
      if (old != null) {
        old.abort();
      }
    } catch (Throwable closedAlready) {
      log.trace("the channel was closed", closedAlready);
    }
  }

  void close() {
    session = null;
    thread.shutdownNow();
  }
}

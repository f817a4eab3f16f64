package dev.caryatid.rabbitmq;

import static dev.caryatid.rabbitmq.RabbitMqBus.log;

import com.rabbitmq.client.Channel;
import com.rabbitmq.client.ShutdownSignalException;
import java.io.IOException;
import java.time.Duration;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/**
 * One publishing channel with confirms, and what waits to be sent on it. A broker closes a channel
 * over one bad message, so each lane finds that message, gives it up, and opens another channel for
 * the rest. If the broker's text does not identify it, the suspects are sent one at a time.
 *
 * <p>The {@link Sender}'s thread sends, the connection's thread confirms, and the supervisor's
 * opens. Whichever thread takes the channel out of {@code current} ends it.
 */
abstract class PublishLane<F> {
  /** A channel and the record of what is unconfirmed on it. */
  record Open<F>(Session session, Channel channel, F inFlight) {}

  /** The pause before trying again what the broker has refused as a whole. */
  static final Duration RETRY = Duration.ofMillis(250);

  /** After an exchange is put back, every other process needs this long to bind to it again. */
  private static final Duration REBINDING = TopologyAuditor.PERIOD.plusSeconds(1);

  final Sender sender;
  final ConnectionSupervisor supervisor;

  /** How many of the next messages go one at a time. */
  final AtomicInteger suspects = new AtomicInteger();

  /** Why nothing can be sent, until the broker confirms something again. */
  volatile @Nullable String fault;

  private final Topology topology;
  private final AtomicReference<@Nullable Open<F>> current = new AtomicReference<>();

  PublishLane(Sender sender, Topology topology, ConnectionSupervisor supervisor) {
    this.sender = sender;
    this.topology = topology;
    this.supervisor = supervisor;
  }

  /** Prepares a new channel, and returns its empty record. */
  abstract F prepare(Channel channel);

  /** Sends one message, and returns false if there is none that may go now. */
  abstract boolean sendNext(Channel channel, F inFlight) throws IOException;

  /** Returns whether {@link #sendNext} would send something. */
  abstract boolean hasWork(F inFlight);

  /** Deals with what a channel left unconfirmed. The refusal is null if the connection was lost. */
  abstract void recover(F inFlight, @Nullable Refusal refusal);

  final void open(Session session) throws IOException {
    Channel channel = session.publisher().newChannel();
    channel.confirmSelect();
    var opened = new Open<>(session, channel, prepare(channel));
    current.set(opened);
    channel.addShutdownListener(cause -> ended(opened, cause));
    sender.wake();
  }

  final boolean sendNext() {
    Open<F> open = current.get();
    try {
      return open != null && sendNext(open.channel, open.inFlight);
    } catch (Throwable failure) {
      ended(Objects.requireNonNull(open), failure);
      return false;
    }
  }

  final boolean hasWork() {
    Open<F> open = current.get();
    return open != null && hasWork(open.inFlight);
  }

  /** Called for each confirm. */
  final void noteConfirm() {
    if (fault != null) {
      fault = null;
    }
    if (suspects.get() > 0) {
      suspects.decrementAndGet();
      sender.wake();
    }
  }

  final void disconnected(String cause) {
    Open<F> open = current.get();
    if (open != null) {
      ended(open, new IOException(cause));
    }
  }

  /** After an error of one channel alone, the connection is still good. */
  private void ended(Open<F> open, Throwable failure) {
    if (!current.compareAndSet(open, null)) {
      return;
    }
    ShutdownSignalException signal = BrokerErrors.cause(failure, ShutdownSignalException.class);
    if (signal == null || signal.isHardError() || open.channel.isOpen()) {
      recover(open.inFlight, null);
      supervisor.lose(open.session, failure);
      return;
    }
    Refusal refusal = Refusal.of(failure);
    sender.learn(refusal);
    boolean whole = refusal.kind() == Refusal.Kind.EXCHANGE;
    if (whole && !refusal.text().equals(fault)) {
      log.warn("bus {} cannot publish, and will keep trying: {}", sender.busId(), refusal.text());
      fault = refusal.text();
    }
    recover(open.inFlight, refusal);
    if (refusal.kind() == Refusal.Kind.EXCHANGE_GONE) {
      log.error(
          "bus {} restores its exchange, which was deleted, and waits for others to bind to it",
          sender.busId());
      onSession(open.session, Duration.ZERO, () -> restoreExchanges(open.session));
    } else {
      onSession(open.session, whole ? RETRY : Duration.ZERO, () -> open(open.session));
    }
  }

  private void restoreExchanges(Session session) throws IOException {
    Channel channel = session.consumer().newChannel();
    topology.declareCommon(channel);
    channel.abort();
    onSession(session, REBINDING, () -> open(session));
  }

  private interface Step {
    void run() throws IOException;
  }

  private void onSession(Session session, Duration delay, Step step) {
    supervisor.later(
        delay,
        () -> {
          try {
            if (supervisor.isCurrent(session)) {
              step.run();
            }
          } catch (Throwable failure) {
            supervisor.lose(session, failure);
          }
        });
  }
}

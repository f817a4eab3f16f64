package dev.caryatid.rabbitmq;

import static dev.caryatid.rabbitmq.RabbitMqBus.log;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.MINUTES;
import static java.util.concurrent.TimeUnit.SECONDS;

import java.time.Duration;
import java.util.concurrent.atomic.AtomicBoolean;

/**
 * Keeps one channel's prefetch to what its receiver will soon get to, and hands back what it will
 * not. It starts small, and follows the measured pace.
 *
 * <p>A change replaces the channel's consumer. Two consumers of a quorum queue can be sent messages
 * out of order, so acknowledgements are first withheld until the old one has used up its prefetch
 * and can be sent nothing more. If that does not happen, there is no backlog and no need to change.
 *
 * <p>A crash returns every prefetched message, and the broker counts that against all of them. So a
 * message that has come back several times is handed back once more, and then taken alone.
 *
 * <p>All but {@link #admit} and {@link #reviewSoon} runs on the supervisor's thread.
 */
final class PrefetchTuner {
  /**
   * The bounds of a prefetch.
   *
   * @param first what it starts with: one, if the first message may be one that killed the process
   * @param least the calls that the receiver makes at once
   * @param most zero for no limit; if it equals {@code least}, the prefetch is fixed
   * @param tuned whether the receiver says when it starts a message, so that it can be handed back
   */
  record Range(int first, int least, int most, boolean tuned) {
    static Range fixed(int prefetch) {
      return new Range(prefetch, prefetch, prefetch, false);
    }
  }

  /** One restart and one hand-back are ordinary. A message that is back again may be the cause. */
  private static final int SUSPECT_RETURNS = 3;

  /** A message that has waited this long is better off with another member. */
  private static final long SHARE_AFTER = SECONDS.toNanos(2);

  /** A third of the broker's default {@code consumer_timeout}, at which it ends the channel. */
  private static final long MAX_WAIT = MINUTES.toNanos(10);

  /** A backlog fills a prefetch within a round trip. */
  private static final long SATURATION_TIMEOUT = MILLISECONDS.toNanos(200);

  private static final Duration POLL = Duration.ofMillis(1);

  /** How much further to look, each second, past messages that wait for their key. */
  private static final int LOOK_AHEAD_GROWTH = 8;

  private final ConsumerChannel channel;
  private final Range range;
  private final ConnectionSupervisor supervisor;
  private final String name;
  private final AtomicBoolean isolating = new AtomicBoolean();
  private volatile int prefetch;
  private volatile boolean lastWasSuspect;

  /** Whether a message from a larger prefetch can still be in hand. */
  private volatile boolean shared;

  private boolean changing;

  PrefetchTuner(
      ConsumerChannel channel, Range range, ConnectionSupervisor supervisor, String name) {
    this.channel = channel;
    this.range = range;
    this.supervisor = supervisor;
    this.name = name;
    this.prefetch = range.first;
    this.shared = prefetch > 1;
  }

  int prefetch() {
    return prefetch;
  }

  /** Returns whether a delivery may go to the receiver. One that may not will be handed back. */
  boolean admit(int returns) {
    lastWasSuspect = range.tuned && returns >= SUSPECT_RETURNS;
    if (lastWasSuspect && shared && isolating.compareAndSet(false, true)) {
      supervisor.later(Duration.ZERO, this::isolate);
    } else if (lastWasSuspect && !isolating.get()) {
      log.warn(
          "{} takes a message alone, as {} consumers have gone away with it; after {} it is a dead letter",
          name,
          returns,
          Topology.DELIVERY_LIMIT + 1);
    }
    if (!lastWasSuspect && prefetch < range.least) {
      reviewSoon();
    }
    return !isolating.get();
  }

  private void isolate() {
    if (changing) {
      supervisor.later(POLL, this::isolate);
    } else if (channel.isConsuming()) {
      channel.acks.withhold();
      change(1, true);
    } else {
      channel.acks.leaveWaiting();
    }
  }

  void reviewSoon() {
    if (range.tuned && prefetch < range.most) {
      supervisor.later(Duration.ZERO, () -> review(false));
    }
  }

  /** Called each second, and when a whole prefetch has been dealt with. */
  void review(boolean periodic) {
    if (!range.tuned || changing || isolating.get() || !channel.isConsuming()) {
      return;
    }
    long now = System.nanoTime();
    int advice =
        channel.acks.withPace(
            pace -> pace.advise(prefetch, Math.min(prefetch, range.least), range.most, now));
    int wanted = lastWasSuspect ? prefetch : Math.max(advice, range.least);
    Acknowledger.Load load = periodic ? channel.acks.load() : new Acknowledger.Load(0, 0, 0, 0);
    boolean waitingForKeys =
        load.waiting() > 0 && load.started() > 0 && load.started() < range.least;
    if (load.oldestWaitingNanos() > MAX_WAIT && channel.takesBackInOrder()) {
      channel.acks.withhold();
      change(Math.min(wanted, prefetch), true);
    } else if (waitingForKeys && !lastWasSuspect) {
      double safe = channel.acks.withPace(pace -> pace.finishesIn(MAX_WAIT, now));
      changeOnceSaturated(
          (int)
              Math.max(
                  prefetch,
                  Math.min(Math.min(safe, range.most), (double) prefetch * LOOK_AHEAD_GROWTH)));
    } else if (load.waiting() > range.least && isWantedElsewhere(load)) {
      channel.acks.withhold();
      change(Math.min(prefetch, range.least), true);
    } else {
      changeOnceSaturated(wanted);
    }
  }

  private boolean isWantedElsewhere(Acknowledger.Load load) {
    return load.oldestWaitingNanos() >= SHARE_AFTER
        && load.mostReturns() < SUSPECT_RETURNS - 1
        && channel.hasOtherMembers();
  }

  private void changeOnceSaturated(int wanted) {
    if (wanted != prefetch) {
      changing = true;
      channel.acks.withhold();
      awaitSaturation(wanted, System.nanoTime() + SATURATION_TIMEOUT);
    }
  }

  private void awaitSaturation(int wanted, long deadline) {
    if (!channel.isConsuming() || isolating.get() || (lastWasSuspect && wanted > prefetch)) {
      finish();
    } else if (channel.isSaturated(prefetch)) {
      change(wanted, false);
    } else if (System.nanoTime() - deadline > 0) {
      finish();
    } else {
      supervisor.later(POLL, () -> awaitSaturation(wanted, deadline));
    }
  }

  /** Needs acknowledgements withheld. */
  private void change(int wanted, boolean handBack) {
    channel.onBroker(
        (unused, queue) -> {
          shared |= wanted > 1;
          channel.consume(wanted);
          prefetch = wanted;
          if (handBack) {
            // Waits for the new consumer's first deliveries, which must go back behind the others.
            channel.state();
            channel.acks.handBackWaiting(
                () -> {
                  shared = wanted > 1;
                  isolating.set(false);
                });
          }
        });
    finish();
  }

  private void finish() {
    changing = false;
    channel.acks.release(prefetch);
  }
}

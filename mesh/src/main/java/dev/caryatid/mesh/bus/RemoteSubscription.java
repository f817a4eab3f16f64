package dev.caryatid.mesh.bus;

import dev.caryatid.process.spi.Envelope;
import dev.caryatid.process.spi.Patience;
import dev.caryatid.process.topic.Topics;
import dev.caryatid.sdk.BusException;
import dev.caryatid.sdk.OverloadedException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Another member's subscription, and the credit that it has given us.
 *
 * <p>A transport alone cannot keep subscriptions apart: it has few streams, and on QUIC a few
 * stalled ones use up their connection's window. So a member always reads its stream, and each
 * subscription has a window of its own. The link's lock guards changes to the fields, which are
 * volatile where a group weighs its members without it.
 *
 * <p>A large window spares a quick subscriber many wake-ups. Before a slow one, or on a slow path,
 * it would only hold memory and delay requests. So the allowance follows the pace of the credit.
 */
final class RemoteSubscription implements Target {
  /** How much of its window a subscription gets while its credit comes back slowly. */
  static final int FIRST_WINDOW = 256 << 10;

  /** At this pace a whole window is through in a third of a second, and delays little else. */
  private static final long QUICK_CREDIT_NANOS = TimeUnit.MILLISECONDS.toNanos(20);

  /** As for a wait on any other bus. */
  private static final long LOG_AFTER_NANOS = TimeUnit.SECONDS.toNanos(5);

  /** Acknowledgements free room without a signal, so a waiting publisher looks this often. */
  private static final long PAUSE_NANOS = TimeUnit.MILLISECONDS.toNanos(250);

  /** Room at another member of the group gives no signal here either, and is more likely. */
  private static final long GROUP_PAUSE_NANOS = TimeUnit.MILLISECONDS.toNanos(2);

  /** More than can be owed, so that a member without a stream is chosen last. */
  private static final long AWAY_LOAD = 1L << 40;

  record Declared(long id, String pattern, @Nullable String group, int window, String name) {}

  final Member member;
  private final Declared declared;
  private volatile long owed;
  private volatile boolean withdrawn;
  private long allowance = FIRST_WINDOW;
  private long lastCredit = System.nanoTime();

  RemoteSubscription(Member member, Declared declared) {
    this.member = member;
    this.declared = declared;
  }

  /** Writes one frame for all of a member's subscriptions that have room, and returns the rest. */
  static List<Target> offerAll(List<RemoteSubscription> ofOneMember, Envelope envelope) {
    Member member = ofOneMember.getFirst().member;
    member.link.lock.lock();
    try {
      List<RemoteSubscription> takers = new ArrayList<>(ofOneMember.size());
      List<Target> rest = new ArrayList<>(0);
      for (RemoteSubscription subscription : ofOneMember) {
        if (subscription.hasRoom()) {
          takers.add(subscription);
        } else {
          rest.add(subscription);
        }
      }
      if (!takers.isEmpty()) {
        write(takers, envelope);
      }
      return rest;
    } finally {
      member.link.lock.unlock();
    }
  }

  private static void write(List<RemoteSubscription> takers, Envelope envelope) {
    Member member = takers.getFirst().member;
    byte[] body = Target.body(envelope);
    int limit = member.hello.maxMessageSize();
    byte[] headers = WireHeaders.encode(envelope.headers(), member);
    member.link.outbox.add(
        frames -> {
          frames.headers(headers).number(Frames.EVENT).number(takers.size());
          for (RemoteSubscription taker : takers) {
            frames.number(taker.declared.id);
          }
          frames
              .text(envelope.topic())
              .text(envelope.subject().equals(envelope.topic()) ? null : envelope.subject())
              .text(envelope.copyId())
              .trace(envelope.trace())
              .body(body, limit);
        });
    for (RemoteSubscription taker : takers) {
      taker.change(Target.cost(body.length, limit) + headers.length);
    }
    member.link.outbox.countEvent();
    member.link.sendSoon();
  }

  private void change(long amount) {
    long next = Math.max(0, owed + amount);
    owed = next;
  }

  private boolean hasRoom() {
    return owed < Math.min(allowance, declared.window)
        && !withdrawn
        && member.state() == Member.State.PRESENT
        && member.link.outbox.bytes() < Member.MAX_UNACKNOWLEDGED / 2;
  }

  private boolean hasEnded() {
    return withdrawn || member.state() == Member.State.ENDED;
  }

  @Override
  public boolean offer(Envelope envelope) {
    return offerAll(List.of(this), envelope).isEmpty();
  }

  @Override
  public boolean put(Envelope envelope, Patience patience) {
    BooleanSupplier elsewhere = patience.elsewhere();
    long since = System.nanoTime();
    long nextLog = LOG_AFTER_NANOS;
    boolean interrupted = false;
    try {
      while (!offer(envelope) && !(elsewhere != null && elsewhere.getAsBoolean())) {
        if (withdrawn || member.state() != Member.State.PRESENT) {
          return force(envelope);
        }
        if (patience.remainingNanos() <= 0) {
          throw new OverloadedException("timed out while " + describe(envelope, patience));
        }
        long waited = System.nanoTime() - since;
        if (waited >= nextLog) {
          nextLog *= 2;
          Exchange.log.warn(
              "for {} s, {}", TimeUnit.NANOSECONDS.toSeconds(waited), describe(envelope, patience));
        }
        try {
          awaitChange(
              Math.min(
                  patience.remainingNanos(), elsewhere == null ? PAUSE_NANOS : GROUP_PAUSE_NANOS));
        } catch (InterruptedException e) {
          interrupted = true;
          if (!member.exchange.context.isStopping()) {
            throw new BusException("interrupted while " + describe(envelope, patience), e);
          }
        }
      }
      return true;
    } finally {
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }

  @SuppressWarnings("WaitNotInLoop") // The caller loops.
  private void awaitChange(long nanos) throws InterruptedException {
    member.link.lock.lock();
    try {
      if (!hasRoom() && !withdrawn && member.state() == Member.State.PRESENT) {
        member.changed.awaitNanos(nanos);
      }
    } finally {
      member.link.lock.unlock();
    }
  }

  private String describe(Envelope envelope, Patience patience) {
    return "%s waits to publish %s to %s, whose queue is full"
        .formatted(patience.who(), Topics.quote(envelope.topic()), this);
  }

  @Override
  public boolean force(Envelope envelope) {
    member.link.lock.lock();
    try {
      if (hasEnded()) {
        return false;
      }
      if (Math.max(owed, member.link.outbox.bytes()) < member.exchange.settings.resumeBuffer()) {
        write(List.of(this), envelope);
        return true;
      }
    } finally {
      member.link.lock.unlock();
    }
    member.exchange.overflowed(this);
    return true;
  }

  /** Takes credit back, or ends the subscription. */
  void settle(long repaid, boolean withdraw) {
    member.link.lock.lock();
    try {
      change(-repaid);
      adjustAllowance(repaid);
      if (withdraw) {
        withdrawn = true;
      }
      member.changed.signalAll();
    } finally {
      member.link.lock.unlock();
    }
  }

  private void adjustAllowance(long repaid) {
    long now = System.nanoTime();
    long next =
        now - lastCredit < QUICK_CREDIT_NANOS
            ? allowance + Math.min(repaid, FIRST_WINDOW)
            : allowance / 2;
    allowance = Math.clamp(next, FIRST_WINDOW, LocalSubscription.WINDOW);
    lastCredit = now;
  }

  @Override
  public long load() {
    return hasEnded() ? Long.MAX_VALUE : owed + (member.link.isAttached() ? 0 : AWAY_LOAD);
  }

  @Override
  public String pattern() {
    return declared.pattern;
  }

  @Override
  public @Nullable String group() {
    return declared.group;
  }

  @Override
  public String toString() {
    return declared.name + " in " + member;
  }
}

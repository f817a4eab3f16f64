package dev.caryatid.process.delivery;

import static dev.caryatid.process.delivery.Deliveries.log;
import static dev.caryatid.process.topic.Topics.quote;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.NANOSECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import dev.caryatid.process.spi.Envelope;
import dev.caryatid.process.spi.Patience;
import dev.caryatid.process.supervision.Supervisor;
import dev.caryatid.sdk.BusException;
import dev.caryatid.sdk.OverloadedException;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;

/**
 * One publisher's wait for room in one mailbox. Most waits are over in microseconds, so only one
 * that outlasts its first pause is entered in the {@link WaitGraph}.
 */
final class Wait {
  /** A consumer that stalls above the half-empty mark wakes nobody, so the first must look. */
  static final long FIRST_IN_LINE_PAUSE = MILLISECONDS.toNanos(10);

  /** How often the others in line look for a cycle and at the clock. */
  private static final long PAUSE = MILLISECONDS.toNanos(250);

  /** Shorter waits are ordinary back-pressure. */
  private static final long LOG_AFTER = SECONDS.toNanos(5);

  /** How long a wait that another reader or group member could end must last to be in a cycle. */
  private static final long DOUBT = SECONDS.toNanos(1);

  final Mailbox mailbox;
  final Thread thread = Thread.currentThread();

  private final Envelope envelope;
  private final Patience patience;
  final long since = System.nanoTime();
  private long nextCheck = FIRST_IN_LINE_PAUSE;
  private long nextLog = LOG_AFTER;
  private boolean inGraph;
  private boolean interrupted;

  Wait(Mailbox mailbox, Envelope envelope, Patience patience) {
    this.mailbox = mailbox;
    this.envelope = envelope;
    this.patience = patience;
  }

  /** Returns true once the message has a place, or false if the mailbox closed first. */
  boolean untilPlaced() {
    WakingQueue<Envelope> queue = mailbox.queue;
    WakingQueue.Waiter place = queue.join(() -> LockSupport.unpark(thread));
    try {
      if (thread.equals(mailbox.consumer())) {
        nextCheck = 0;
      }
      BooleanSupplier elsewhere = patience.elsewhere();
      while (!mailbox.isClosed()) {
        if (queue.offerInTurn(place, envelope) || (elsewhere != null && elsewhere.getAsBoolean())) {
          return true;
        }
        checkMayGoOn();
        queue.wake();
        pause(queue.isFirst(place) || elsewhere != null ? FIRST_IN_LINE_PAUSE : PAUSE);
      }
      return false;
    } finally {
      queue.leave(place);
      if (inGraph) {
        mailbox.deliveries.waits.remove(this);
      }
      if (interrupted) {
        thread.interrupt();
      }
    }
  }

  /**
   * A young wait leaves its timing to the mailbox's alarm. A platform thread keeps its own, which
   * is cheap and needs no carrier.
   */
  private void pause(long nanos) {
    long left = patience.remainingNanos();
    if (thread.isVirtual() && !inGraph && left > FIRST_IN_LINE_PAUSE && mailbox.alarm.set()) {
      LockSupport.park(mailbox);
    } else {
      LockSupport.parkNanos(mailbox, Math.min(nanos, left));
    }
  }

  private void checkMayGoOn() {
    interrupted |= Thread.interrupted();
    // A stop lets a publish in progress finish; closing the mailbox ends the wait at the latest.
    if (interrupted && !mailbox.deliveries.isStopping()) {
      throw new BusException("interrupted while " + this, new InterruptedException());
    }
    if (patience.remainingNanos() <= 0) {
      throw new OverloadedException("timed out while " + this);
    }
    long waited = System.nanoTime() - since;
    if (waited >= nextCheck) {
      nextCheck = waited + PAUSE;
      inGraph = true;
      String cycle = mailbox.deliveries.waits.enterUnlessCycle(this);
      if (cycle != null) {
        throw new BusException("a cycle of waits would never end: " + cycle);
      }
    }
    if (waited >= nextLog) {
      nextLog *= 2;
      Supervisor.attempt(
          mailbox,
          () ->
              log.warn(
                  "for {} s, {}; the cause is {}",
                  NANOSECONDS.toSeconds(waited),
                  this,
                  mailbox.deliveries.stalls().causeFor(thread)));
    }
  }

  /** Returns whether only the mailbox's consumer can end this wait. */
  boolean isStuckOnConsumer() {
    boolean doubtful = !mailbox.hasOneConsumer() || patience.elsewhere() != null;
    return mailbox.queue.isFull() && (!doubtful || System.nanoTime() - since >= DOUBT);
  }

  @Override
  public String toString() {
    return "%s waits to publish %s to %s, whose queue of %d is full"
        .formatted(patience.who(), quote(envelope.topic()), mailbox, mailbox.queueLimit());
  }

  String who() {
    return patience.who();
  }
}

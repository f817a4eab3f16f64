package dev.caryatid.nats;

import java.time.Duration;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;

/**
 * What has been sent without JetStream and may not have reached the server. A round trip behind a
 * message confirms it. Any thread may call it; the counts only rise.
 */
final class CoreWindow {
  /** Publishers wait at this. Requests and replies, which cannot, are refused at eight times it. */
  private static final long FULL_BYTES = 8 << 20;

  /** What a message costs beyond its body. */
  private static final int OVERHEAD = 256;

  private static final Duration ROUND_TRIP = Duration.ofSeconds(5);
  private static final long IDLE_NANOS = TimeUnit.MILLISECONDS.toNanos(100);

  private final Link link;
  private final AtomicLong bytes = new AtomicLong();
  private final AtomicLong events = new AtomicLong();
  private final AtomicLong confirmedBytes = new AtomicLong();
  private final AtomicLong confirmedEvents = new AtomicLong();
  private final Thread confirmer;
  private volatile boolean closed;

  CoreWindow(Link link) {
    this.link = link;
    confirmer = link.platformThreads("confirmer").newThread(this::confirmAll);
    confirmer.start();
    link.onOutage.add(this::countUnconfirmed);
  }

  private long unconfirmedBytes() {
    return bytes.get() - confirmedBytes.get();
  }

  boolean isFull() {
    return unconfirmedBytes() > FULL_BYTES && !closed;
  }

  boolean isOverfull() {
    return unconfirmedBytes() > 8 * FULL_BYTES;
  }

  /** Notes a message that has been queued. */
  void sent(int size, boolean isEvent) {
    if (isEvent) {
      events.incrementAndGet();
    }
    long after = bytes.addAndGet(size + OVERHEAD);
    long step = FULL_BYTES / 4;
    if (after / step != (after - size - OVERHEAD) / step) {
      LockSupport.unpark(confirmer);
    }
  }

  private void confirmAll() {
    while (!closed) {
      if (unconfirmedBytes() == 0 || !link.isConnected() || !confirm(ROUND_TRIP) || !isFull()) {
        LockSupport.parkNanos(IDLE_NANOS);
      }
    }
  }

  boolean confirm(Duration timeout) {
    long bytesBefore = bytes.get();
    long eventsBefore = events.get();
    if (!link.roundTrip(timeout)) {
      return false;
    }
    confirmedBytes.accumulateAndGet(bytesBefore, Math::max);
    confirmedEvents.accumulateAndGet(eventsBefore, Math::max);
    return true;
  }

  long unconfirmedEvents() {
    return events.get() - confirmedEvents.get();
  }

  /** Sending them again could repeat them, so they are counted, though some may have arrived. */
  private void countUnconfirmed() {
    long now = events.get();
    long count = now - confirmedEvents.getAndAccumulate(now, Math::max);
    if (count > 0) {
      link.gaveUp(
          count, "its connection broke before they were confirmed, though some may have arrived");
    }
  }

  void close() {
    closed = true;
    LockSupport.unpark(confirmer);
  }
}

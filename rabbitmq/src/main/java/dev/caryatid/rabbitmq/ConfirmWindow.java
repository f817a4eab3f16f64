package dev.caryatid.rabbitmq;

import static dev.caryatid.process.broker.BrokerTopics.quote;
import static dev.caryatid.rabbitmq.RabbitMqBus.log;
import static java.util.concurrent.TimeUnit.NANOSECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import com.rabbitmq.client.AMQP.BasicProperties;
import dev.caryatid.process.spi.BusContext;
import dev.caryatid.process.spi.Patience;
import dev.caryatid.sdk.BusException;
import dev.caryatid.sdk.OverloadedException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.NavigableMap;
import java.util.SequencedSet;
import java.util.TreeMap;
import java.util.concurrent.locks.Condition;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The events that the broker has not confirmed yet, from their publish until their confirm. It is
 * bounded in number and in bytes, and outlives connections, so that it can be sent again.
 */
final class ConfirmWindow {
  /** One published message. */
  static final class Event {
    final String topic;
    private final BasicProperties properties;
    final byte[] body;
    private final int size;
    private long serial;
    private int sends;
    private int refusals;

    Event(String topic, BasicProperties properties, byte[] body, int headerBytes) {
      this.topic = topic;
      this.properties = properties;
      this.body = body;
      this.size = body.length + headerBytes;
    }

    /** For the sending thread, each time it sends the event. */
    BasicProperties nextProperties(long publisher) {
      return DuplicateFilter.stamp(properties, publisher, serial, ++sends > 1);
    }
  }

  /** What was sent on one channel, by the numbers that its confirms use. */
  static final class InFlight {
    private final NavigableMap<Long, Event> sent = new TreeMap<>();
    private long number;
    private boolean ended;
  }

  static final long MAX_BYTES = 64L << 20;

  private static final int MAX_REFUSALS = 8;

  /** About a minute, as a quorum queue also refuses messages while it elects a leader. */
  private static final int MAX_DURABLE_REFUSALS = 240;

  private static final long LOG_AFTER = SECONDS.toNanos(5);

  private final BusContext context;
  private final int limit;
  private final int maxRefusals;
  private final Supplier<String> obstacle;
  private final ReentrantLock lock = new ReentrantLock();
  private final Condition shrunk = lock.newCondition();
  private final SequencedSet<Event> unconfirmed = new LinkedHashSet<>();
  private final Deque<Event> unsent = new ArrayDeque<>();
  private long bytes;
  private long lastSerial;
  private volatile long lost;
  private long lostReported;
  private String lastLoss = "";
  private boolean closed;

  /** {@code obstacle} says why confirms might not be coming. */
  ConfirmWindow(BusContext context, Settings settings, Supplier<String> obstacle) {
    this.context = context;
    this.limit = settings.confirmWindow();
    this.maxRefusals = settings.durable() ? MAX_DURABLE_REFUSALS : MAX_REFUSALS;
    this.obstacle = obstacle;
  }

  void add(Event event, Patience patience) {
    lock.lock();
    try {
      if (!hasRoom(event)) {
        awaitRoom(event, patience);
      }
      if (closed) {
        throw new BusException("bus " + context.id() + " is closed");
      }
      event.serial = ++lastSerial;
      bytes += event.size;
      unconfirmed.add(event);
      unsent.add(event);
    } finally {
      lock.unlock();
    }
  }

  private boolean hasRoom(Event event) {
    return closed
        || unconfirmed.isEmpty()
        || (unconfirmed.size() < limit && bytes + event.size <= MAX_BYTES);
  }

  private void awaitRoom(Event event, Patience patience) {
    Supplier<String> wait =
        () ->
            "%s waits to publish %s on bus %s, whose window is full: %s"
                .formatted(patience.who(), quote(event.topic), context.id(), obstacle.get());
    long since = System.nanoTime();
    long nextLog = LOG_AFTER;
    boolean interrupted = false;
    try {
      while (!hasRoom(event)) {
        long waited = System.nanoTime() - since;
        if (patience.remainingNanos() <= 0) {
          throw new OverloadedException("timed out while " + wait.get());
        }
        if (waited >= nextLog) {
          nextLog *= 2;
          log.warn("for {} s, {}", NANOSECONDS.toSeconds(waited), wait.get());
        }
        try {
          shrunk.awaitNanos(Math.min(nextLog - waited, patience.remainingNanos()));
        } catch (InterruptedException e) {
          interrupted = true;
          if (!context.isStopping()) {
            throw new BusException("interrupted while " + wait.get(), e);
          }
        }
      }
    } finally {
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }

  /** Returns the event that must be the next one published on the flight's channel. */
  @Nullable Event nextFor(InFlight flight, boolean alone) {
    lock.lock();
    try {
      Event event = hasUnsent(flight, alone) ? unsent.poll() : null;
      if (event != null) {
        flight.sent.put(++flight.number, event);
      }
      return event;
    } finally {
      lock.unlock();
    }
  }

  void confirmed(InFlight flight, long number, boolean andEarlier) {
    lock.lock();
    try {
      take(flight, number, andEarlier).forEach(this::remove);
      shrunk.signalAll();
    } finally {
      lock.unlock();
    }
  }

  /** Returns the refused events that deserve another try, for {@link #resend}. */
  List<Event> refused(InFlight flight, long number, boolean andEarlier) {
    lock.lock();
    try {
      List<Event> again = new ArrayList<>();
      for (Event event : take(flight, number, andEarlier)) {
        if (++event.refusals < maxRefusals) {
          again.add(event);
        } else {
          lose(event, "the broker refused it " + maxRefusals + " times; is a queue at its limit?");
        }
      }
      return again;
    } finally {
      lock.unlock();
    }
  }

  /** Puts events before those that were never sent. */
  void resend(List<Event> events) {
    lock.lock();
    try {
      events.reversed().forEach(unsent::addFirst);
    } finally {
      lock.unlock();
    }
  }

  /** Takes back all that a closed channel left unconfirmed. */
  List<Event> end(InFlight flight) {
    lock.lock();
    try {
      flight.ended = true;
      List<Event> events = take(flight, Long.MAX_VALUE, true);
      resend(events);
      return events;
    } finally {
      lock.unlock();
    }
  }

  /**
   * Gives up the unsent events that the broker would close the channel for, and says if there were
   * any.
   */
  boolean loseIf(Predicate<Event> refused, String cause) {
    lock.lock();
    try {
      unsent.stream().filter(refused).forEach(event -> lose(event, cause));
      return unsent.removeIf(refused);
    } finally {
      lock.unlock();
    }
  }

  private static List<Event> take(InFlight flight, long number, boolean andEarlier) {
    var range = flight.sent.subMap(andEarlier ? 0 : number, true, number, true);
    List<Event> events = new ArrayList<>(range.values());
    range.clear();
    return events;
  }

  private void remove(Event event) {
    unconfirmed.remove(event);
    bytes -= event.size;
  }

  private void lose(Event event, String cause) {
    remove(event);
    lastLoss = "one on " + quote(event.topic) + " because " + cause;
    long count = lost + 1;
    lost = count;
    if (Long.bitCount(count) == 1) {
      log.error("bus {} has given up {} messages, {}", context.id(), lost, lastLoss);
    }
    shrunk.signalAll();
  }

  /** Waits for every event so far, and fails if any was given up that no flush has told of. */
  void flush(Duration timeout) {
    long left = timeout.toNanos();
    lock.lock();
    try {
      long target = lastSerial;
      long told = lostReported;
      while (!unconfirmed.isEmpty() && unconfirmed.getFirst().serial <= target) {
        if (left <= 0 || closed) {
          throw new BusException(
              "bus %s has %d messages unconfirmed: %s"
                  .formatted(context.id(), unconfirmed.size(), obstacle.get()));
        }
        left = shrunk.awaitNanos(left);
      }
      lostReported = lost;
      if (lost > told) {
        throw new BusException(
            "bus %s gave up %d messages, %s".formatted(context.id(), lost - told, lastLoss));
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new BusException("interrupted while flushing bus " + context.id(), e);
    } finally {
      lock.unlock();
    }
  }

  long lost() {
    return lost;
  }

  /** With {@code alone}, an event may go only when no other is unconfirmed on the channel. */
  boolean hasUnsent(InFlight flight, boolean alone) {
    lock.lock();
    try {
      return !unsent.isEmpty() && !flight.ended && (!alone || flight.sent.isEmpty());
    } finally {
      lock.unlock();
    }
  }

  int size() {
    lock.lock();
    try {
      return unconfirmed.size();
    } finally {
      lock.unlock();
    }
  }

  void close() {
    lock.lock();
    try {
      closed = true;
      shrunk.signalAll();
    } finally {
      lock.unlock();
    }
  }
}

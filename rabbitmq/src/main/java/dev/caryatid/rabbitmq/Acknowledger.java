package dev.caryatid.rabbitmq;

import static java.util.stream.Collectors.counting;
import static java.util.stream.Collectors.groupingBy;

import com.rabbitmq.client.Channel;
import dev.caryatid.rabbitmq.flow.Pace;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.SequencedSet;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Tracks and acknowledges one channel's deliveries. Those that finish in order share one
 * acknowledgement, which is sent after a quarter of the prefetch or 5 ms, whichever comes first.
 *
 * <p>The connection's thread opens tickets, receivers start and settle them, and the supervisor may
 * take back those that have not started. One lock guards all of it, so a delivery is either started
 * or taken back, never both.
 */
final class Acknowledger {
  private static final Duration MAX_DELAY = Duration.ofMillis(5);

  /** The batch of a consumer that has no prefetch limit. */
  private static final int UNLIMITED_BATCH = 256;

  private interface Write {
    void run() throws IOException;
  }

  private enum State {
    WAITING,
    STARTED,
    /** Stays open, so that no later acknowledgement covers it, until the channel closes. */
    LEFT,
    SETTLED
  }

  /**
   * The deliveries in hand.
   *
   * @param oldestWaitingNanos how long the first of those that have not started has been here
   * @param mostReturns the most times that one of them has been returned to the broker before
   */
  record Load(int started, int waiting, long oldestWaitingNanos, int mostReturns) {}

  /** One delivery. The first call that settles it counts. */
  final class Ticket {
    private final String consumer;
    private final long tag;
    private final int returns;
    private final long since;
    private State state = State.WAITING;

    private Ticket(String consumer, long tag, int returns, long since) {
      this.consumer = consumer;
      this.tag = tag;
      this.returns = returns;
      this.since = since;
    }

    /** Returns false if it has been taken back. */
    boolean start() {
      lock.lock();
      try {
        state = state == State.WAITING ? State.STARTED : state;
        return state == State.STARTED;
      } finally {
        lock.unlock();
      }
    }

    boolean isOnOpenChannel() {
      return channel.isOpen();
    }

    void acknowledge() {
      finish(() -> acknowledgeInBatch(this));
    }

    /** Puts it back in its queue now, or else sends it to the queue's dead-letter exchange. */
    void reject(boolean requeue) {
      finish(
          () -> {
            open.remove(this);
            channel.basicReject(tag, requeue);
          });
    }

    /** Leaves it for the broker to deliver again once the channel closes. */
    void leave() {
      locked(this::markLeft);
    }

    private void markLeft() {
      if (isInHand()) {
        state = State.LEFT;
        left++;
        pace.takenBack(System.nanoTime());
      }
    }

    private boolean isInHand() {
      return state == State.WAITING || state == State.STARTED;
    }

    private void finish(Write write) {
      locked(
          () -> {
            if (!isInHand()) {
              return;
            }
            state = State.SETTLED;
            pace.finished(System.nanoTime());
            if (!toldOfPace && prefetch > 0 && pace.hasNews(prefetch)) {
              toldOfPace = true;
              onPaceNews.run();
            }
            if (withheld != null) {
              withheld.add(write);
            } else {
              write.run();
            }
          });
    }
  }

  private final Channel channel;
  private final ConnectionSupervisor supervisor;
  private final Runnable onPaceNews;
  private final ReentrantLock lock = new ReentrantLock();
  private final SequencedSet<Ticket> open = new LinkedHashSet<>();
  private final Pace pace = new Pace();
  private int prefetch;
  private int left;
  private int batched;
  private long batchEnd;
  private boolean timerSet;
  private boolean toldOfPace;
  private @Nullable List<Write> withheld;
  private @Nullable Runnable whenSettled;

  /** {@code onPaceNews} must not block, and is not run again before {@link #withPace}. */
  Acknowledger(
      Channel channel, int prefetch, ConnectionSupervisor supervisor, Runnable onPaceNews) {
    this.channel = channel;
    this.prefetch = prefetch;
    this.supervisor = supervisor;
    this.onPaceNews = onPaceNews;
  }

  Ticket open(String consumer, long tag, int returns) {
    lock.lock();
    try {
      var ticket = new Ticket(consumer, tag, returns, System.nanoTime());
      open.add(ticket);
      pace.arrived(ticket.since);
      return ticket;
    } finally {
      lock.unlock();
    }
  }

  boolean isEmpty() {
    return read(() -> open.size() == left);
  }

  /** Returns, for each consumer tag, how many deliveries the broker still waits to hear of. */
  Map<String, Long> outstanding() {
    return read(() -> open.stream().collect(groupingBy(ticket -> ticket.consumer, counting())));
  }

  Load load() {
    return read(
        () -> {
          int started = 0;
          int waiting = 0;
          long oldest = 0;
          int returns = 0;
          for (Ticket ticket : open) {
            started += ticket.state == State.STARTED ? 1 : 0;
            if (ticket.state == State.WAITING) {
              oldest = waiting++ == 0 ? System.nanoTime() - ticket.since : oldest;
              returns = Math.max(returns, ticket.returns);
            }
          }
          return new Load(started, waiting, oldest, returns);
        });
  }

  <T> T withPace(Function<Pace, T> reader) {
    return read(
        () -> {
          toldOfPace = false;
          return reader.apply(pace);
        });
  }

  /**
   * Tells the broker of nothing further until {@link #release}, so that it sends no more either.
   */
  void withhold() {
    locked(
        () -> {
          withheld = new ArrayList<>();
          sendBatch();
        });
  }

  void release(int newPrefetch) {
    locked(
        () -> {
          prefetch = newPrefetch;
          List<Write> writes = withheld == null ? List.of() : withheld;
          withheld = null;
          for (Write write : writes) {
            attempt(write);
          }
          sendBatch();
        });
  }

  /**
   * Returns the deliveries that have not started to their queue. {@code first} runs before that,
   * while no ticket can be opened.
   */
  void handBackWaiting(Runnable first) {
    locked(
        () -> {
          first.run();
          for (Ticket ticket : List.copyOf(open)) {
            if (ticket.state == State.WAITING) {
              ticket.state = State.SETTLED;
              open.remove(ticket);
              pace.takenBack(System.nanoTime());
              channel.basicReject(ticket.tag, true);
            }
          }
        });
  }

  /** Leaves the deliveries that have not started for the broker to deliver again. */
  void leaveWaiting() {
    locked(
        () ->
            open.stream()
                .filter(ticket -> ticket.state == State.WAITING)
                .forEach(Ticket::markLeft));
  }

  /** Stops batching, and runs an action, which must not block, once every ticket is settled. */
  void whenSettled(Runnable action) {
    locked(
        () -> {
          whenSettled = action;
          sendBatch();
        });
  }

  private void acknowledgeInBatch(Ticket ticket) throws IOException {
    boolean inOrder = open.getFirst().equals(ticket);
    open.remove(ticket);
    if (!inOrder) {
      channel.basicAck(ticket.tag, false);
      return;
    }
    batchEnd = ticket.tag;
    if (++batched >= (prefetch == 0 ? UNLIMITED_BATCH : prefetch / 4) || whenSettled != null) {
      sendBatch();
    } else if (!timerSet) {
      timerSet = true;
      supervisor.later(MAX_DELAY, () -> locked(this::onTimer));
    }
  }

  private void onTimer() throws IOException {
    timerSet = false;
    sendBatch();
  }

  private void sendBatch() throws IOException {
    if (batched > 0) {
      batched = 0;
      channel.basicAck(batchEnd, true);
    }
  }

  private <T> T read(Supplier<T> reader) {
    lock.lock();
    try {
      return reader.get();
    } finally {
      lock.unlock();
    }
  }

  private void locked(Write change) {
    lock.lock();
    try {
      attempt(change);
    } finally {
      Runnable action = open.size() == left ? whenSettled : null;
      lock.unlock();
      if (action != null) {
        action.run();
      }
    }
  }

  private static void attempt(Write write) {
    try {
      write.run();
    } catch (IOException | RuntimeException closed) {
      RabbitMqBus.log.trace("the broker will deliver again what was not acknowledged", closed);
    }
  }
}

package dev.caryatid.rabbitmq;

import com.rabbitmq.client.Channel;
import java.io.IOException;
import java.time.Duration;
import java.util.LinkedHashSet;
import java.util.SequencedSet;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/**
 * Acknowledges one channel's deliveries. Those that finish in order share one acknowledgement,
 * which is sent after a quarter of the prefetch or 5 ms, whichever comes first.
 */
final class Acknowledger {
  private static final Duration MAX_DELAY = Duration.ofMillis(5);

  private interface Write {
    void run() throws IOException;
  }

  /** One delivery, to be settled by exactly one call. */
  final class Ticket {
    private final long tag;

    private Ticket(long tag) {
      this.tag = tag;
    }

    void acknowledge() {
      settle(() -> finished(this));
    }

    /** Puts it back in its queue now, or else sends it to the queue's dead-letter exchange. */
    void reject(boolean requeue) {
      settle(
          () -> {
            open.remove(this);
            channel.basicReject(tag, requeue);
          });
    }

    /** Leaves it for the broker to deliver again once the channel closes. */
    void leave() {
      settle(() -> left++);
    }
  }

  private final Channel channel;
  private final int batchLimit;
  private final ConnectionSupervisor supervisor;
  private final ReentrantLock lock = new ReentrantLock();
  private final SequencedSet<Ticket> open = new LinkedHashSet<>();
  private int left;
  private int batched;
  private long batchEnd;
  private boolean timerSet;
  private @Nullable Runnable whenSettled;

  Acknowledger(Channel channel, int prefetch, ConnectionSupervisor supervisor) {
    this.channel = channel;
    this.batchLimit = prefetch == 0 ? 256 : Math.max(1, prefetch / 4);
    this.supervisor = supervisor;
  }

  Ticket open(long tag) {
    var ticket = new Ticket(tag);
    lock.lock();
    try {
      open.add(ticket);
    } finally {
      lock.unlock();
    }
    return ticket;
  }

  boolean isEmpty() {
    lock.lock();
    try {
      return open.isEmpty();
    } finally {
      lock.unlock();
    }
  }

  /** Stops batching, and runs an action, which must not block, once every ticket is settled. */
  void whenSettled(Runnable action) {
    settle(
        () -> {
          whenSettled = action;
          sendBatch();
        });
  }

  private void finished(Ticket ticket) throws IOException {
    boolean inOrder = open.getFirst() == ticket;
    open.remove(ticket);
    if (!inOrder) {
      channel.basicAck(ticket.tag, false);
      return;
    }
    batchEnd = ticket.tag;
    if (++batched >= batchLimit || whenSettled != null) {
      sendBatch();
    } else if (!timerSet) {
      timerSet = true;
      supervisor.later(MAX_DELAY, () -> settle(this::onTimer));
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

  private void settle(Write change) {
    lock.lock();
    try {
      change.run();
    } catch (IOException | RuntimeException closed) {
      RabbitMqBus.log.trace("the broker will deliver again what was not acknowledged", closed);
    } finally {
      Runnable action = open.size() == left ? whenSettled : null;
      lock.unlock();
      if (action != null) {
        action.run();
      }
    }
  }
}

package dev.caryatid.mesh.bus;

import dev.caryatid.process.spi.Encoded;
import dev.caryatid.process.spi.Envelope;
import dev.caryatid.process.spi.Patience;
import dev.caryatid.process.spi.Receipt;
import dev.caryatid.process.spi.Sink;
import dev.caryatid.process.topic.Topics;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * One of this process's subscriptions. What arrives while its queue is full waits here, bounded by
 * the senders' credit, which goes back as the queue takes each message. A group's credit goes back
 * only when the subscriber has finished, so that senders can tell who is least busy.
 */
final class LocalSubscription implements Target {
  static final int WINDOW = 256 << 10;
  private static final int MAX_NAME = 400;

  /** A message that waits, and what to do once it has its place. */
  private record Held(Envelope envelope, Runnable placed) {}

  final long id;
  private final Exchange exchange;
  private final Sink sink;
  private final Queue<Held> backlog = new ConcurrentLinkedQueue<>();
  private final AtomicInteger backlogSize = new AtomicInteger();

  /** The cost of this process's own messages that are not yet repaid. */
  private final AtomicLong owed = new AtomicLong();

  private volatile boolean closed;

  LocalSubscription(long id, Exchange exchange, Sink sink) {
    this.id = id;
    this.exchange = exchange;
    this.sink = sink;
  }

  /** A group member asks for little more than its queue holds, so that the others get the rest. */
  int window() {
    return group() == null ? WINDOW : (int) Math.min(WINDOW, (long) sink.queueSize() * OVERHEAD);
  }

  void declare(Frames frames) {
    frames
        .number(Frames.SUBSCRIBE)
        .number(id)
        .text(pattern())
        .text(group())
        .number(window())
        .text(Topics.escape(sink.toString(), MAX_NAME));
  }

  /** Takes a message without waiting, and runs {@code repay} once it is dealt with. */
  void accept(Envelope envelope, Runnable repay) {
    boolean shared = group() != null;
    Envelope delivery = shared ? returnable(envelope, repay) : envelope;
    if (backlogSize.get() == 0 && sink.offer(delivery)) {
      if (!shared) {
        repay.run();
      }
      return;
    }
    exchange.held.incrementAndGet();
    backlog.add(new Held(delivery, shared ? () -> {} : repay));
    if (backlogSize.getAndIncrement() == 0) {
      Thread.ofVirtual().name("caryatid mesh feed").start(this::feed);
    }
  }

  private void feed() {
    Patience patience = Patience.endless("bus " + exchange.context.id());
    do {
      Held next = backlog.remove();
      sink.put(next.envelope, patience);
      next.placed.run();
      exchange.held.decrementAndGet();
    } while (backlogSize.decrementAndGet() > 0);
  }

  private Envelope returnable(Envelope envelope, Runnable repay) {
    return envelope.withReceipt(
        new Receipt() {
          @Override
          public void done() {
            repay.run();
          }

          @Override
          public void returned() {
            closed = true;
            Group rest = exchange.subscriptions.groupOf(LocalSubscription.this);
            if (rest != null && ((Encoded) envelope.body()).isWhole()) {
              rest.force(envelope);
            }
            repay.run();
          }
        });
  }

  @Override
  public boolean offer(Envelope envelope) {
    if (group() == null) {
      return sink.offer(envelope);
    }
    Runnable repay = borrow(envelope);
    if (closed || !sink.offer(returnable(envelope, repay))) {
      repay.run();
      return false;
    }
    return true;
  }

  @Override
  public boolean put(Envelope envelope, Patience patience) {
    // Whether the message went here or elsewhere is not known, so it is left out of the load.
    sink.put(group() == null ? envelope : returnable(envelope, () -> {}), patience);
    return true;
  }

  @Override
  public boolean force(Envelope envelope) {
    if (owed.get() < exchange.settings.resumeBuffer()) {
      accept(envelope, borrow(envelope));
    } else {
      exchange.overflowed(sink);
    }
    return true;
  }

  private Runnable borrow(Envelope envelope) {
    int cost = Target.cost(Target.body(envelope).length, Integer.MAX_VALUE);
    owed.addAndGet(cost);
    return () -> owed.addAndGet(-cost);
  }

  @Override
  public long load() {
    return closed ? Long.MAX_VALUE : owed.get();
  }

  @Override
  public String pattern() {
    return sink.pattern();
  }

  @Override
  public @Nullable String group() {
    return sink.group();
  }
}

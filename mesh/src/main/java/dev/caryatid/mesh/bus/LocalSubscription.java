package dev.caryatid.mesh.bus;

import dev.caryatid.process.spi.Encoded;
import dev.caryatid.process.spi.Envelope;
import dev.caryatid.process.spi.Patience;
import dev.caryatid.process.spi.Receipt;
import dev.caryatid.process.spi.Sink;
import dev.caryatid.process.topic.Topics;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * One of this process's subscriptions. What arrives while its queue is full waits here, bounded by
 * the senders' credit, which goes back as the queue takes each message. A group's credit goes back
 * only when the subscriber has finished, so that senders can tell who is least busy.
 *
 * <p>A few large messages would then use up the window of a group member with {@code concurrency},
 * and leave its workers idle. So it repays most of a message's cost once that is in the queue, and
 * keeps a fixed part until the end. Its window then counts messages, as many as its queue holds.
 *
 * <p>Publishers and readers call it without a lock. Whoever raises {@code backlogSize} from zero
 * starts the one virtual thread that feeds the backlog to the queue, which ends at zero again. A
 * message is added before it is counted, so that thread always finds one.
 */
final class LocalSubscription implements Target {
  /** How far each publishing process may run ahead, at the most. */
  static final int WINDOW = 2 << 20;

  /** Gives a queue of the default size the whole window. */
  private static final int WINDOW_FOR_A_PLACE = WINDOW / 1024;

  /** Room for a pattern and a module's name. */
  private static final int MAX_NAME = 400;

  /** Whose credit a message has used. */
  interface Lender {
    /** Takes back all or part of a message's cost. */
    void repay(int amount);
  }

  /** A message that waits, and what to do once it has its place. */
  private record Held(Envelope envelope, Runnable placed) {}

  final long id;
  private final Exchange exchange;
  private final Sink sink;
  private final Queue<Held> backlog = new ConcurrentLinkedQueue<>();
  private final AtomicInteger backlogSize = new AtomicInteger();

  /** The cost of this process's own messages that are not yet repaid. */
  private final AtomicLong owed = new AtomicLong();

  private final Lender ownPublishers = amount -> owed.addAndGet(-amount);

  private volatile boolean closed;

  LocalSubscription(long id, Exchange exchange, Sink sink) {
    this.id = id;
    this.exchange = exchange;
    this.sink = sink;
  }

  /**
   * A group member asks for little more than its queue holds, so that the others get the rest. Any
   * other subscription with a short queue wants little held for it too.
   */
  int window() {
    long places = sink.queueSize();
    return group() == null
        ? Math.clamp(places * WINDOW_FOR_A_PLACE, RemoteSubscription.FIRST_WINDOW, WINDOW)
        : (int) Math.min(RemoteSubscription.FIRST_WINDOW, places * OVERHEAD);
  }

  /**
   * Returns the most of a group message's cost that is owed while it is queued or being handled.
   */
  private int keptUntilDone() {
    return sink.concurrency() == 1 ? Integer.MAX_VALUE : Math.max(1, window() / sink.queueSize());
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

  /** Takes a message without waiting, and repays its cost once it is dealt with. */
  void accept(Envelope envelope, int cost, Lender lender) {
    if (!place(envelope, cost, lender)) {
      passOn(envelope);
    }
  }

  /** Returns false if this is a group's member that has closed. */
  private boolean place(Envelope envelope, int cost, Lender lender) {
    if (group() == null) {
      if (backlogSize.get() == 0 && sink.offer(envelope)) {
        lender.repay(cost);
      } else {
        hold(new Held(envelope, () -> lender.repay(cost)));
      }
      return true;
    }
    var delivery = new GroupDelivery(envelope, cost, lender);
    Envelope returnable = envelope.withReceipt(delivery);
    if (backlogSize.get() != 0 || !sink.offer(returnable)) {
      hold(new Held(returnable, delivery::queued));
    } else {
      delivery.queued();
    }
    return delivery.wasTaken();
  }

  private void hold(Held message) {
    exchange.held.incrementAndGet();
    backlog.add(message);
    if (backlogSize.getAndIncrement() == 0) {
      Thread.ofVirtual().name("caryatid mesh feed").start(this::feedAll);
    }
  }

  private void feedAll() {
    Patience patience = Patience.endless("bus " + exchange.context.id());
    do {
      Exchange.log.survive("feeding a subscription", () -> feed(backlog.remove(), patience));
      exchange.held.decrementAndGet();
    } while (backlogSize.decrementAndGet() > 0);
  }

  private void feed(Held next, Patience patience) {
    try {
      sink.put(next.envelope, patience);
    } catch (Throwable failure) {
      exchange.undelivered(sink, failure);
      if (next.envelope.receipt() instanceof GroupDelivery delivery) {
        delivery.done();
      }
    }
    next.placed.run();
  }

  private void passOn(Envelope envelope) {
    Group rest = exchange.subscriptions.groupOf(this);
    if (rest != null && ((Encoded) envelope.body()).isWhole()) {
      rest.force(envelope);
    }
  }

  @Override
  public boolean offer(Envelope envelope) {
    if (group() == null) {
      return sink.offer(envelope);
    }
    var delivery = new GroupDelivery(envelope, borrow(envelope), ownPublishers);
    if (closed || !sink.offer(envelope.withReceipt(delivery))) {
      delivery.done();
      return false;
    }
    delivery.queued();
    return delivery.wasTaken();
  }

  @Override
  public boolean put(Envelope envelope, Patience patience) {
    if (group() == null) {
      sink.put(envelope, patience);
      return true;
    }
    // Whether the message went here or elsewhere is not known, so it is left out of the load.
    var delivery = new GroupDelivery(envelope, 0, ownPublishers);
    sink.put(envelope.withReceipt(delivery), patience);
    return delivery.wasTaken();
  }

  @Override
  public boolean force(Envelope envelope) {
    if (closed) {
      return false;
    }
    if (owed.get() < exchange.settings.resumeBuffer()) {
      return place(envelope, borrow(envelope), ownPublishers);
    }
    exchange.overflowed(sink);
    return true;
  }

  private int borrow(Envelope envelope) {
    int cost =
        Target.cost(Target.body(envelope).length, Integer.MAX_VALUE)
            + WireHeaders.encode(envelope.headers()).length;
    owed.addAndGet(cost);
    return cost;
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

  /**
   * A group's message, which another member must get if this one closes first. A queue that is
   * closed already returns it before the sender's call ends. The sender then tries the next member
   * itself, with its own timeout; passing it on from here would nest one call for each closed
   * member.
   */
  private final class GroupDelivery implements Receipt {
    private final Envelope envelope;
    private final Lender lender;
    private final AtomicInteger unpaid;

    /** Set by the first of two: the sender's call ending, and the message being returned. */
    private final AtomicBoolean decided = new AtomicBoolean();

    GroupDelivery(Envelope envelope, int cost, Lender lender) {
      this.envelope = envelope;
      this.lender = lender;
      unpaid = new AtomicInteger(cost);
    }

    void queued() {
      repayDownTo(keptUntilDone());
    }

    private void repayDownTo(int kept) {
      if (unpaid.get() > kept) {
        int before = unpaid.getAndAccumulate(kept, Math::min);
        if (before > kept) {
          lender.repay(before - kept);
        }
      }
    }

    /** The sender calls this once. If it returns false, the message is the sender's again. */
    boolean wasTaken() {
      return !decided.getAndSet(true);
    }

    @Override
    public void done() {
      repayDownTo(0);
    }

    @Override
    public void returned() {
      closed = true;
      if (decided.getAndSet(true)) {
        passOn(envelope);
      }
      repayDownTo(0);
    }
  }
}

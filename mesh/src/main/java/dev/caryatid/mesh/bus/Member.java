package dev.caryatid.mesh.bus;

import dev.caryatid.p2p.PeerId;
import dev.caryatid.process.topic.Topics;
import dev.caryatid.sdk.OverloadedException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.Condition;
import java.util.function.Consumer;

/**
 * A session with one other process: whether it is there, and what is owed to it.
 *
 * <p>A member that falls silent is first <em>away</em>. Nobody waits for it then and no request
 * goes to it, but its events are kept, so that it can resume. After {@code resume-timeout} it has
 * ended.
 *
 * <p>Any thread may call it. The link's lock guards the syncs and each change of the state, which
 * is volatile for readers. Futures and requests are completed only after that lock is released.
 */
final class Member {
  /** The most bytes that requests and replies may find waiting; at twice this a member is ended. */
  static final long MAX_UNACKNOWLEDGED = 128 << 20;

  enum State {
    PRESENT,
    AWAY,
    ENDED
  }

  final PeerId peer;
  final long session;
  final Hello hello;
  final Version version;
  final Link link;

  /** Signalled when credit comes back, a subscription goes, or the state changes. */
  final Condition changed;

  final Exchange exchange;
  final Map<Long, Pending> requests = new ConcurrentHashMap<>();

  /** The name of its process, safe to log; empty until it is told, and for version 1. */
  volatile String name = "";

  /** Whether it said goodbye. */
  volatile boolean hasLeft;

  /** The opener's attempt that made the newest stream. The roster guards it. */
  long lastAttempt;

  private final Map<Long, CompletableFuture<Boolean>> syncs = new HashMap<>();
  private final Set<CompletableFuture<Boolean>> awaited = new HashSet<>();
  private final AtomicBoolean warnedOfGather = new AtomicBoolean();
  private volatile State state = State.PRESENT;
  private long lastSync;
  private long abandonedEvents;

  Member(Exchange exchange, PeerId peer, long session, Hello hello, Version version) {
    this.exchange = exchange;
    this.peer = peer;
    this.session = session;
    this.hello = hello;
    this.version = version;
    link = new Link(exchange.context.maxMessageSize());
    changed = link.lock.newCondition();
  }

  State state() {
    return state;
  }

  /** Writes one small frame. */
  void tell(Consumer<Frames> frame) {
    link.lock.lock();
    try {
      if (state != State.ENDED) {
        link.outbox.add(frame);
        link.sendSoon();
      }
    } finally {
      link.lock.unlock();
    }
  }

  /** Sends a request or an answer at once. Returns false if the member is not present. */
  boolean hurry(Consumer<Frames> frame) {
    link.lock.lock();
    try {
      if (state != State.PRESENT) {
        return false;
      }
      if (link.outbox.bytes() > MAX_UNACKNOWLEDGED) {
        throw new OverloadedException(
            "%s has yet to take %d bytes".formatted(this, link.outbox.bytes()));
      }
      link.outbox.add(frame);
    } finally {
      link.lock.unlock();
    }
    link.sendNow();
    return true;
  }

  /** Completes once the member has dealt with all that was written so far, or has ended. */
  CompletableFuture<Boolean> sync() {
    var synced = new CompletableFuture<Boolean>();
    link.lock.lock();
    try {
      if (state == State.ENDED) {
        return CompletableFuture.completedFuture(false);
      }
      syncs.put(++lastSync, synced);
      tell(frames -> frames.number(Frames.SYNC).number(lastSync));
    } finally {
      link.lock.unlock();
    }
    return synced;
  }

  /** Does what {@link #sync} does, but does not wait for a member that is or goes away. */
  @SuppressWarnings("CollectionUndefinedEquality") // Identity is what is meant.
  CompletableFuture<Boolean> syncIfPresent() {
    link.lock.lock();
    try {
      if (state != State.PRESENT) {
        return CompletableFuture.completedFuture(false);
      }
      CompletableFuture<Boolean> synced = sync();
      awaited.add(synced);
      return synced;
    } finally {
      link.lock.unlock();
    }
  }

  @SuppressWarnings("CollectionUndefinedEquality")
  void synced(long number) {
    CompletableFuture<Boolean> synced;
    link.lock.lock();
    try {
      synced = syncs.remove(number);
      awaited.remove(synced);
    } finally {
      link.lock.unlock();
    }
    if (synced != null) {
      synced.complete(true);
    }
  }

  /** Says once in a session why a gather is incomplete. */
  void warnOfPartialGather(String pattern) {
    if (!warnedOfGather.getAndSet(true)) {
      Exchange.log.warn(
          "bus {}: a gather reaches only one of the replicas of {} in {}, which is of release"
              + " 0.1.0, and so stays incomplete",
          exchange.context.id(),
          Topics.quote(pattern),
          this);
    }
  }

  /** Returns whether it has yet to acknowledge an event, or has ended without doing so. */
  boolean isOwedEvents() {
    link.lock.lock();
    try {
      return !hasLeft && link.outbox.events() + abandonedEvents > 0;
    } finally {
      link.lock.unlock();
    }
  }

  long unacknowledgedBytes() {
    link.lock.lock();
    try {
      return link.outbox.bytes();
    } finally {
      link.lock.unlock();
    }
  }

  /** Changes the state, and returns how many events that gives up on. */
  long become(State next, String cause) {
    List<CompletableFuture<Boolean>> released = new ArrayList<>();
    List<Pending> failed;
    long abandoned = 0;
    link.lock.lock();
    try {
      if (state == State.ENDED) {
        return 0;
      }
      state = next;
      if (next == State.PRESENT) {
        return 0;
      }
      changed.signalAll();
      released.addAll(next == State.ENDED ? syncs.values() : awaited);
      awaited.clear();
      failed = List.copyOf(requests.values());
      link.outbox.markStale();
      if (next == State.ENDED) {
        abandoned = link.outbox.events();
        abandonedEvents = abandoned;
      }
      link.detach();
      if (next == State.ENDED) {
        link.outbox.clear();
      }
    } finally {
      link.lock.unlock();
    }
    released.forEach(sync -> sync.complete(false));
    failed.forEach(attempt -> attempt.abandon(cause));
    return abandoned;
  }

  @Override
  public String toString() {
    return name.isEmpty() ? "member " + peer : "member " + peer + " (" + name + ")";
  }
}

package dev.caryatid.mesh.bus;

import dev.caryatid.p2p.Multiaddr;
import dev.caryatid.p2p.PeerId;
import dev.caryatid.p2p.concurrent.BargingLock;
import dev.caryatid.p2p.host.Host;
import dev.caryatid.p2p.host.PeerStream;
import dev.caryatid.sdk.BusException;
import dev.caryatid.sdk.OverloadedException;
import java.time.Duration;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The members, and this process's patterns, which each of them is told.
 *
 * <p>Any thread may call it. Its lock guards the patterns and every change to the members, so a
 * member that joins is told each pattern exactly once. The members can be read without it. Locks
 * are taken in this order: the roster's, an {@link Inbound}'s, a {@link Link}'s.
 */
final class Roster {
  /** Each member connects to each, and this leaves half of a node's connections for others. */
  static final int MAX_MEMBERS = 256;

  /** Three heartbeats in a row may be late. */
  static final long SILENCE_NANOS = TimeUnit.SECONDS.toNanos(4);

  /** Who is asked to connect to a peer. */
  interface Dialer {
    void callOnce(PeerId peer);

    void keepCalling(PeerId peer);

    void stopCalling(PeerId peer);
  }

  /**
   * A member with its reader. {@code introduced} completes once each knows the other's patterns.
   */
  record Entry(Member member, Inbound inbound, CompletableFuture<Boolean> introduced) {}

  /** A handshake holds it too, to look at a session and change it in one step. */
  final BargingLock lock = new BargingLock();

  private final Exchange exchange;
  private final Host host;
  private final Dialer dialer;
  private final Absences absences;
  private final Map<PeerId, Entry> members = new ConcurrentHashMap<>();
  private final Map<Long, Consumer<Frames>> declared = new LinkedHashMap<>();
  private boolean withdrawn;
  private volatile boolean closed;
  private volatile boolean hasHadMember;
  private volatile boolean hasOldMember;

  Roster(Exchange exchange, Host host, Dialer dialer) {
    this.exchange = exchange;
    this.host = host;
    this.dialer = dialer;
    this.absences = new Absences(exchange);
  }

  @Nullable Entry find(PeerId peer) {
    return members.get(peer);
  }

  Collection<Entry> entries() {
    return members.values();
  }

  boolean hasHadMember() {
    return hasHadMember;
  }

  /** Returns whether a member is of release 0.1.0. */
  boolean hasOldMember() {
    return hasOldMember;
  }

  boolean isClosed() {
    return closed;
  }

  /** Begins a session, or returns null if there is no room. */
  @Nullable Entry admit(PeerId peer, long session, Hello hello, Version version) {
    lock.lock();
    try {
      if (closed || members.size() >= MAX_MEMBERS) {
        return null;
      }
      var member = new Member(exchange, peer, session, hello, version);
      if (version != Version.V1) {
        String name = exchange.context.processName();
        member.tell(frames -> frames.extension(Frames.NAME, fields -> fields.text(name)));
      }
      declared.values().forEach(member::tell);
      members.forEach(
          (other, entry) -> {
            if (entry.member.state() == Member.State.PRESENT) {
              member.tell(frames -> introduce(other, version, frames));
            }
          });
      var entry = new Entry(member, new Inbound(member, this), member.syncIfPresent());
      members.put(peer, entry);
      hasHadMember = true;
      hasOldMember = hasOldMember || version == Version.V1;
      exchange.unreachable.joined(peer);
      var unused =
          member.sync().thenAccept(declared -> lock.run(() -> endAbsence(member, declared)));
      Exchange.log.info("bus {}: {} has joined", exchange.context.id(), member);
      return entry;
    } finally {
      lock.unlock();
    }
  }

  private void endAbsence(Member member, boolean hasDeclared) {
    if (hasDeclared) {
      absences.end(member);
    }
  }

  /** Release 0.1.0 takes any address but a plain QUIC one for a breach of the protocol. */
  private void introduce(PeerId other, Version version, Frames frames) {
    List<Multiaddr> addresses =
        host.addressBook().get(other).stream()
            .filter(
                address -> version != Version.V1 || (!address.isTcp() && address.zone().isEmpty()))
            .limit(Inbound.MAX_ADDRESSES)
            .toList();
    frames.number(Frames.MEMBER).bytes(other.toBytes()).number(addresses.size());
    addresses.forEach(address -> frames.bytes(address.toBytes()));
  }

  /** Puts a session on a stream whose handshake is over. The caller then reads that. */
  boolean attach(Entry entry, PeerStream stream, long attempt, long acknowledged) {
    lock.lock();
    try {
      Member member = entry.member;
      member.lastAttempt = attempt;
      if (member.state() == Member.State.ENDED) {
        return false;
      }
      if (!member.link.attach(stream, acknowledged)) {
        end(member, "resumed at a batch that was never sent");
        return false;
      }
      exchange.unreachable.remove(member.peer);
      if (member.state() == Member.State.AWAY) {
        member.become(Member.State.PRESENT, "");
        Exchange.log.info("bus {}: {} has resumed", exchange.context.id(), member);
      }
      return true;
    } finally {
      lock.unlock();
    }
  }

  void heardOf(PeerId peer, List<Multiaddr> addresses) {
    if (!members.containsKey(peer)) {
      host.addressBook().add(peer, addresses);
      dialer.callOnce(peer);
    }
  }

  void detached(Member member) {
    if (member.state() != Member.State.ENDED) {
      dialer.keepCalling(member.peer);
    }
  }

  void left(Member member) {
    lock.lock();
    try {
      // Its goodbye comes after it has taken all that it wanted.
      member.hasLeft = true;
      if (remove(member, "left") >= 0) {
        dialer.stopCalling(member.peer);
        Exchange.log.info("bus {}: {} has left", exchange.context.id(), member);
      }
    } finally {
      lock.unlock();
    }
  }

  void end(Member member, String cause) {
    lock.lock();
    try {
      Entry entry = members.get(member.peer);
      if (entry != null && entry.member.equals(member)) {
        absences.begin(member, entry.inbound.subscriptions());
      }
      long abandoned = remove(member, cause);
      if (abandoned >= 0) {
        Exchange.log.warn("bus {}: {} {}, and is forgotten", exchange.context.id(), member, cause);
        exchange.abandoned(abandoned, member);
      }
    } finally {
      lock.unlock();
    }
  }

  /** Returns how many events that gives up on, or -1 if the member had ended before. */
  private long remove(Member member, String cause) {
    Entry entry = members.get(member.peer);
    if (entry == null || !entry.member.equals(member)) {
      return -1;
    }
    members.remove(member.peer);
    hasOldMember = members.values().stream().anyMatch(other -> other.member.version == Version.V1);
    long abandoned = member.become(Member.State.ENDED, cause);
    entry.inbound.clear();
    return abandoned;
  }

  /** Tells the members of a pattern, now and whenever one joins. */
  void declare(long id, Consumer<Frames> frame) {
    lock.lock();
    try {
      if (declared.size() >= Inbound.MAX_INTERESTS) {
        throw new OverloadedException(
            "a mesh bus takes " + Inbound.MAX_INTERESTS + " subscriptions and handlers");
      }
      if (!withdrawn) {
        declared.put(id, frame);
        members.values().forEach(entry -> entry.member.tell(frame));
      }
    } finally {
      lock.unlock();
    }
  }

  /** Takes a pattern back. The result completes once nothing more can arrive for it. */
  CompletableFuture<Void> withdraw(long id) {
    lock.lock();
    try {
      if (declared.remove(id) != null) {
        members
            .values()
            .forEach(
                entry -> entry.member.tell(frames -> frames.number(Frames.WITHDRAW).number(id)));
      }
      return all(Member::sync)
          .thenRun(() -> members.values().forEach(entry -> entry.inbound.forget(id)));
    } finally {
      lock.unlock();
    }
  }

  void withdrawAll() {
    lock.lock();
    try {
      withdrawn = true;
      for (long id : declared.keySet()) {
        members
            .values()
            .forEach(
                entry -> entry.member.tell(frames -> frames.number(Frames.WITHDRAW).number(id)));
      }
      declared.clear();
    } finally {
      lock.unlock();
    }
  }

  /** Waits until each member that is present has dealt with all that it was sent. */
  boolean sync(Duration timeout) {
    return all(Member::syncIfPresent)
        .thenApply(none -> true)
        .completeOnTimeout(false, timeout.toNanos(), TimeUnit.NANOSECONDS)
        .join();
  }

  void syncOrFail(Duration timeout) {
    if (!sync(timeout)) {
      throw new BusException(
          "a member of bus %s did not acknowledge within %d ms"
              .formatted(exchange.context.id(), timeout.toMillis()));
    }
  }

  /** Does what {@link #sync} does, and also waits for a dropped member that is owed events. */
  void flush(Duration timeout) {
    long deadline = System.nanoTime() + timeout.toNanos();
    List<Member> owed =
        members.values().stream().map(Entry::member).filter(Member::isOwedEvents).toList();
    syncOrFail(timeout);
    for (Member member : owed) {
      boolean served =
          !member.isOwedEvents()
              || member
                  .sync()
                  .completeOnTimeout(false, deadline - System.nanoTime(), TimeUnit.NANOSECONDS)
                  .join();
      if (!served && member.isOwedEvents()) {
        throw new BusException(
            "%s of bus %s has fallen silent, and has not acknowledged what was published"
                .formatted(member, exchange.context.id()));
      }
    }
  }

  /** Lets go of what has been kept too long for members that never came back. */
  void expire() {
    lock.run(absences::expire);
  }

  private CompletableFuture<Void> all(Function<Member, CompletableFuture<Boolean>> step) {
    return CompletableFuture.allOf(
        members.values().stream()
            .map(entry -> step.apply(entry.member))
            .toArray(CompletableFuture<?>[]::new));
  }

  /** Drops a member that is silent, and ends one that is gone for good. */
  void check(Member member) {
    lock.lock();
    try {
      long silence = member.link.silence();
      if (member.unacknowledgedBytes()
          > 2 * Member.MAX_UNACKNOWLEDGED + exchange.context.maxMessageSize()) {
        end(member, "takes nothing that it is sent");
      } else if (silence > SILENCE_NANOS && member.state() == Member.State.PRESENT) {
        Exchange.log.warn(
            "bus {}: {} has fallen silent, and is dropped until it resumes",
            exchange.context.id(),
            member);
        member.become(Member.State.AWAY, "fell silent");
        dialer.keepCalling(member.peer);
      } else if (silence > SILENCE_NANOS + exchange.settings.resumeTimeout().toNanos()) {
        exchange.unreachable.forget(member.peer);
        end(member, "did not resume in time");
      }
    } finally {
      lock.unlock();
    }
  }

  /** Says goodbye, and ends every session. */
  void close(Duration patience) {
    lock.lock();
    try {
      closed = true;
      members.values().forEach(entry -> entry.member.tell(frames -> frames.number(Frames.GOODBYE)));
    } finally {
      lock.unlock();
    }
    // A member answers by dropping the stream.
    long deadline = System.nanoTime() + patience.toNanos();
    while (members.values().stream().anyMatch(entry -> entry.member.link.isAttached())
        && deadline - System.nanoTime() > 0) {
      LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(1));
    }
    lock.lock();
    try {
      for (Entry entry : List.copyOf(members.values())) {
        exchange.abandoned(remove(entry.member, "was left behind"), entry.member);
      }
    } finally {
      lock.unlock();
    }
  }
}

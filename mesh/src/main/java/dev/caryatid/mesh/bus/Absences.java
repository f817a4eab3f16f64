package dev.caryatid.mesh.bus;

import dev.caryatid.p2p.PeerId;
import dev.caryatid.process.spi.Envelope;
import dev.caryatid.process.spi.Patience;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.SequencedMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.LongAdder;
import org.jspecify.annotations.Nullable;

/**
 * Counts what is published for members that have been forgotten. Most of those have died, and then
 * nothing is missed. So the count becomes a loss only if the same process joins again.
 *
 * <p>The roster's lock guards it. Publishers only add to the counts.
 */
final class Absences {
  /** After this a member's patterns are let go, and its count is only a least number. */
  private static final long MAX_COUNTED_NANOS = TimeUnit.HOURS.toNanos(1);

  /** Stands in for a subscription of a forgotten member. */
  static final class Tally implements Target {
    private final RemoteSubscription former;
    private final LongAdder missed;

    private Tally(RemoteSubscription former, LongAdder missed) {
      this.former = former;
      this.missed = missed;
    }

    @Override
    public String pattern() {
      return former.pattern();
    }

    /** It takes no share of a group's messages, which are missed only while the group is empty. */
    @Override
    public @Nullable String group() {
      return null;
    }

    @Override
    public boolean offer(Envelope envelope) {
      if (former.member.exchange.subscriptions.groupOf(former) == null) {
        missed.increment();
      }
      return true;
    }

    @Override
    public boolean put(Envelope envelope, Patience patience) {
      return offer(envelope);
    }

    @Override
    public boolean force(Envelope envelope) {
      return offer(envelope);
    }

    @Override
    public long load() {
      return 0;
    }
  }

  private static final class Absence {
    final long run;
    final long since = System.nanoTime();
    final LongAdder missed = new LongAdder();
    final List<Tally> tallies = new ArrayList<>();
    boolean expired;

    Absence(long run) {
      this.run = run;
    }
  }

  private final Exchange exchange;
  private final SequencedMap<PeerId, Absence> byPeer = new LinkedHashMap<>();

  Absences(Exchange exchange) {
    this.exchange = exchange;
  }

  /** Begins to count for a member that is about to be forgotten. */
  void begin(Member member, Collection<RemoteSubscription> subscriptions) {
    if (subscriptions.isEmpty() || byPeer.containsKey(member.peer)) {
      return;
    }
    var absence = new Absence(member.hello.run());
    subscriptions.forEach(former -> absence.tallies.add(new Tally(former, absence.missed)));
    absence.tallies.forEach(exchange.subscriptions::add);
    byPeer.put(member.peer, absence);
    if (byPeer.size() > Roster.MAX_MEMBERS) {
      stopCounting(byPeer.pollFirstEntry().getValue());
    }
  }

  /** Ends the count, once a member that has joined has declared its patterns again. */
  void end(Member member) {
    Absence absence = byPeer.remove(member.peer);
    if (absence != null) {
      stopCounting(absence);
      if (absence.run == member.hello.run()) {
        exchange.missed(absence.missed.sum(), !absence.expired, member);
      }
    }
  }

  void expire() {
    for (Absence absence : byPeer.values()) {
      if (System.nanoTime() - absence.since > MAX_COUNTED_NANOS) {
        absence.expired = true;
        stopCounting(absence);
      }
    }
  }

  private void stopCounting(Absence absence) {
    absence.tallies.forEach(exchange.subscriptions::remove);
    absence.tallies.clear();
  }
}

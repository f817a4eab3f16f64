package dev.caryatid.mesh.bus;

import dev.caryatid.process.spi.Envelope;
import dev.caryatid.process.spi.Patience;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Predicate;

/**
 * The subscriptions that share a pattern's messages. Each goes to whoever is least behind.
 *
 * <p>Publishers work on a snapshot of the members, without a lock. A member that has ended refuses
 * the message and is left out from then on, so looking again cannot spin. It finds a member that
 * joined meanwhile, or none, and then the message has no receiver.
 */
final class Group {
  final SnapshotSet<Target> members = new SnapshotSet<>();
  private final AtomicInteger turn = new AtomicInteger();

  boolean offer(Envelope envelope) {
    for (Target member : leastBusyFirst()) {
      if (member.offer(envelope)) {
        return true;
      }
    }
    return false;
  }

  void put(Envelope envelope, Patience patience) {
    Patience orAnother = patience.orElse(() -> offer(envelope));
    giveToOne(member -> member.put(envelope, orAnother));
  }

  void force(Envelope envelope) {
    giveToOne(member -> member.force(envelope));
  }

  private void giveToOne(Predicate<Target> takes) {
    for (List<Target> open = leastBusyFirst(); !open.isEmpty(); open = leastBusyFirst()) {
      for (Target member : open) {
        if (takes.test(member)) {
          return;
        }
      }
    }
  }

  private List<Target> leastBusyFirst() {
    return Loads.lightestFirst(members.snapshot(), Target::load, turn.getAndIncrement());
  }
}

package dev.caryatid.mesh.bus;

import dev.caryatid.process.spi.Envelope;
import dev.caryatid.process.spi.Patience;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;

/** The subscriptions that share a pattern's messages. Each goes to whoever is least behind. */
final class Group {
  final List<Target> members = new CopyOnWriteArrayList<>();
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
    for (Target member : leastBusyFirst()) {
      if (member.put(envelope, orAnother)) {
        return;
      }
    }
  }

  void force(Envelope envelope) {
    for (Target member : leastBusyFirst()) {
      if (member.force(envelope)) {
        return;
      }
    }
  }

  private List<Target> leastBusyFirst() {
    return Loads.lightestFirst(members, Target::load, turn.getAndIncrement());
  }
}

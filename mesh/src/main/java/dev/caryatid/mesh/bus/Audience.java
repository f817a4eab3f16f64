package dev.caryatid.mesh.bus;

import dev.caryatid.process.spi.Envelope;
import dev.caryatid.process.spi.Patience;
import dev.caryatid.sdk.BusException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** Who hears one topic. Immutable. */
final class Audience {
  private final List<Target> local = new ArrayList<>();
  private final List<List<RemoteSubscription>> remote;
  private final List<Group> groups;

  Audience(List<Target> plain, List<Group> groups) {
    Map<Member, List<RemoteSubscription>> byMember = new LinkedHashMap<>();
    for (Target target : plain) {
      if (target instanceof RemoteSubscription far) {
        byMember.computeIfAbsent(far.member, member -> new ArrayList<>()).add(far);
      } else {
        local.add(target);
      }
    }
    this.remote = List.copyOf(byMember.values());
    this.groups = groups;
  }

  boolean isEmpty() {
    return local.isEmpty() && remote.isEmpty() && groups.isEmpty();
  }

  /** Gives everybody the message. One who is full neither delays nor deprives the others. */
  void put(Envelope envelope, Patience patience) {
    List<Runnable> waits = new ArrayList<>(0);
    for (List<RemoteSubscription> ofOneMember : remote) {
      for (Target full : RemoteSubscription.offerAll(ofOneMember, envelope)) {
        waits.add(() -> full.put(envelope, patience));
      }
    }
    for (Target target : local) {
      if (!target.offer(envelope)) {
        waits.add(() -> target.put(envelope, patience));
      }
    }
    for (Group group : groups) {
      if (!group.offer(envelope)) {
        waits.add(() -> group.put(envelope, patience));
      }
    }
    BusException failure = null;
    for (Runnable wait : waits) {
      try {
        wait.run();
      } catch (BusException e) {
        failure = failure == null ? e : failure;
      }
    }
    if (failure != null) {
      throw failure;
    }
  }

  /** Shows watchers a request or a response, which must not wait for them. */
  void force(Envelope envelope) {
    remote.forEach(ofOneMember -> ofOneMember.forEach(target -> target.force(envelope)));
    local.forEach(target -> target.force(envelope));
    groups.forEach(group -> group.force(envelope));
  }
}

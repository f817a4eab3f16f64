package dev.caryatid.process.memory;

import dev.caryatid.process.spi.Envelope;
import dev.caryatid.process.spi.Patience;
import dev.caryatid.process.spi.Sink;
import dev.caryatid.process.topic.MemberSet;
import dev.caryatid.sdk.BusException;
import java.util.ArrayList;
import java.util.List;

/** The sinks that one topic reaches. Immutable. */
final class Audience implements Destination {
  private static final Audience NOBODY = new Audience(new Sink[0]);

  private final Sink[] sinks;

  private Audience(Sink[] sinks) {
    this.sinks = sinks;
  }

  static Audience of(List<Sink> sinks) {
    return sinks.isEmpty() ? NOBODY : new Audience(sinks.toArray(new Sink[0]));
  }

  static Audience ofAll(List<MemberSet<Sink>> patterns) {
    if (patterns.size() <= 1) {
      return patterns.isEmpty() ? NOBODY : of(patterns.getFirst().snapshot());
    }
    List<Sink> all = new ArrayList<>();
    patterns.forEach(members -> all.addAll(members.snapshot()));
    return of(all);
  }

  boolean isEmpty() {
    return sinks.length == 0;
  }

  /** Gives the message to the sinks that have room, and returns the others. */
  Audience offer(Envelope envelope) {
    List<Sink> full = null;
    for (Sink sink : sinks) {
      if (!sink.offer(envelope)) {
        full = full == null ? new ArrayList<>() : full;
        full.add(sink);
      }
    }
    return full == null ? NOBODY : of(full);
  }

  /** Gives the message to every sink. One that is full neither delays nor deprives the others. */
  @Override
  public void put(Envelope envelope, Patience patience) {
    BusException failure = null;
    for (Sink full : offer(envelope).sinks) {
      try {
        full.put(envelope, patience);
      } catch (BusException e) {
        failure = failure == null ? e : failure;
      }
    }
    if (failure != null) {
      throw failure;
    }
  }
}

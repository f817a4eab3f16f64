package dev.caryatid.process.memory;

import dev.caryatid.process.spi.Envelope;
import dev.caryatid.process.spi.Patience;

/** Where the events of one topic go, for as long as no subscription comes or goes. */
@FunctionalInterface
public interface Destination {
  /** Returns once the event is queued everywhere. */
  void put(Envelope envelope, Patience patience);
}

package dev.caryatid.process.spi;

import org.jspecify.annotations.Nullable;

/** A request from this process, for a bus to carry. Answering it never blocks. */
public interface OutgoingRequest extends Request {
  /** Returns the random id for its {@link Dialect} topics. */
  long id();

  /** Returns the {@link Envelope#copyId} that watchers see on the request, not on its response. */
  @Nullable String copyId();

  /** Reports that this bus has no handler for it, so that the route's next bus may be tried. */
  void noHandler();

  /**
   * Sets the one action that lets the bus forget the request. It runs when the request is answered,
   * times out or leaves this bus, on whichever thread does that, or now if it has ended already.
   */
  void onEnd(Runnable action);
}

package dev.caryatid.p2p.transport;

/** The streams of one secured connection. For the event loop alone. */
public interface Multiplexer {
  /** Returns whether the peer allows one more stream now. */
  boolean mayOpen();

  /** Opens a stream. */
  void open(Lane.Listener listener);

  /** Has the peer's transport answer, and returns false if this one has no way to. */
  default boolean probe() {
    return false;
  }
}

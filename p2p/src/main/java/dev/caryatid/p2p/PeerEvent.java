package dev.caryatid.p2p;

/** A change in the set of connected peers. */
public sealed interface PeerEvent {
  /** Returns the peer. */
  PeerId peer();

  /**
   * A peer's first connection is open.
   *
   * @param peer the peer
   */
  record Discovered(PeerId peer) implements PeerEvent {}

  /**
   * A peer's last connection has closed.
   *
   * @param peer the peer
   */
  record Lost(PeerId peer) implements PeerEvent {}
}

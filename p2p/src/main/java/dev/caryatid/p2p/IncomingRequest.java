package dev.caryatid.p2p;

import java.util.Optional;

/** A peer's request, and the handle to answer it from any thread within five minutes. */
public interface IncomingRequest<Q, R> {
  /** Returns who sent it, as proved by its connection. */
  PeerId sender();

  /** Returns its topic, if it has one. */
  Optional<String> topic();

  /** Returns its body. */
  Q data();

  /**
   * Answers, and returns whether that was in time to count.
   *
   * @throws PeerException if the response is too large, which the sender is told too
   */
  boolean respond(R response);

  /** Answers with an application error, and returns whether that was in time to count. */
  boolean respondWithError(String error);

  /** Returns whether it is still unanswered, and its sender still connected. */
  boolean isOpen();
}

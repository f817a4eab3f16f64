package dev.caryatid.p2p;

import org.jspecify.annotations.Nullable;

/** An operation on the network failed. Its {@link #kind} tells the failures apart. */
public final class PeerException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  /** What went wrong. Later releases may add kinds. */
  public enum Kind {
    /** The peer could not be found or dialled, refused us, or the connection was lost. */
    UNREACHABLE,
    /** The peer has no receiver for the request's topic. */
    TOPIC_NOT_SUBSCRIBED,
    /** No answer came in time. A request may have run. */
    TIMEOUT,
    /** A request, response or record is over its limit, which the message names. */
    TOO_LARGE,
    /** The receiver answered with an error, which is the message. */
    APPLICATION,
    /** A bounded queue or store, here or at the peer, is full. */
    OVERLOADED,
    /** Data does not follow the protocol, or does not fit the type asked for. */
    MALFORMED,
    /** The calling thread was interrupted; its interrupt flag is still set. */
    INTERRUPTED,
    /** This node is closed. */
    CLOSED,
    /** The node could not start, or cannot use its files. */
    SETUP
  }

  private final Kind kind;

  /** Creates a failure. */
  public PeerException(Kind kind, String message) {
    this(kind, message, null);
  }

  /** Creates a failure with its cause. */
  public PeerException(Kind kind, String message, @Nullable Throwable cause) {
    super(message, cause);
    this.kind = kind;
  }

  /** Returns what went wrong. */
  public Kind kind() {
    return kind;
  }
}

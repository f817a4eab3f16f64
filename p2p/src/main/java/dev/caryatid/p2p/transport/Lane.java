package dev.caryatid.p2p.transport;

import io.netty.buffer.ByteBuf;
import org.jspecify.annotations.Nullable;

/** One stream as its transport carries it. For the event loop alone. */
public interface Lane {
  /** Hears what happens to a stream, on the event loop. */
  interface Listener {
    /** The stream exists. This comes first. */
    void attached(Lane lane);

    /** Bytes have come, which the listener must copy. */
    void received(ByteBuf bytes);

    /** The peer has ended its direction. */
    void finished();

    /** The transport has taken one write, or the peer has refused it. */
    void written(int size, boolean last, boolean success);

    /** The peer has abandoned the stream. */
    void wasReset(@Nullable Throwable cause);

    /** The transport has forgotten the stream. */
    void gone();
  }

  /** Sends bytes, which nobody may change afterwards. */
  void write(byte[] bytes, boolean last);

  /** Says whether the peer may go on sending. What it has credit for still comes. */
  void setReading(boolean reading);

  /** Abandons both directions. */
  void reset();

  /** Frees a stream whose directions have both ended. */
  default void release() {}
}

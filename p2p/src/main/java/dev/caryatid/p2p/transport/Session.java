package dev.caryatid.p2p.transport;

import dev.caryatid.p2p.Multiaddr;
import dev.caryatid.p2p.PeerId;
import org.jspecify.annotations.Nullable;

/** What a transport tells the owner of a connection, on the event loop. */
public interface Session {
  /** The handshake is over, and has proved who the peer is. {@code remote} is where it is seen. */
  void secured(PeerId peer, Multiaddr remote, Multiplexer streams);

  /** Returns the listener of a stream that the peer opened, or null to refuse it. */
  Lane.@Nullable Listener accepted();

  /** Something has come from the peer. */
  void heard();

  /** More streams may be opened than before. */
  void roomForStreams();

  /** Closes the connection. Only the first reason counts. */
  void close(String reason);

  /** Runs an action once the connection is closed, which it may be already. */
  void onClosed(Runnable action);
}

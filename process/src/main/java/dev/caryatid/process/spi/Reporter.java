package dev.caryatid.process.spi;

import java.util.List;
import java.util.Map;

/** A bus or service that tells health checks, metrics and the console how it is doing. */
public interface Reporter {
  /**
   * How something is doing.
   *
   * @param up whether it can do its work; the process is not ready while it cannot
   * @param lost how many messages it has given up on so far
   * @param peers who it is connected to
   */
  record Status(boolean up, long lost, List<String> peers) {}

  /** Returns the status. Called from any thread; must not block. */
  Status status();

  /** Returns the process names of those of the status's peers that have told theirs. */
  default Map<String, String> peerNames() {
    return Map.of();
  }

  /** Returns the peers that it knows of and cannot reach, each with the likely cause. */
  default Map<String, String> unreachable() {
    return Map.of();
  }
}

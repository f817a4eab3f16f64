package dev.caryatid.nats;

import dev.caryatid.process.spi.Sink;

/**
 * How many messages a member may hold: about what it finished in the last tick. So a backlog stays
 * on the server, where any member can take it. Its owner's lock guards it.
 */
final class Pace {
  private static final int MAX_HELD = 4096;

  private final int least;
  private final int most;
  private int limit;
  private int finished;

  Pace(Sink sink) {
    // A sink that drops has to see more than it can hold, or the backlog would stay on the server.
    most =
        sink.drops()
            ? 2 * sink.queueSize() + 64
            : Math.min(
                Math.max(sink.queueSize(), sink.concurrency()),
                Math.max(MAX_HELD, sink.concurrency()));
    least = sink.drops() ? most : Math.min(sink.concurrency(), most);
    limit = least;
  }

  int limit() {
    return limit;
  }

  void finishedOne() {
    limit = Math.clamp(++finished, limit, most);
  }

  /** {@code starved} says that workers are idle while all that is held waits for its key. */
  void tick(boolean starved) {
    limit = Math.clamp(starved ? 2L * limit : finished, least, most);
    finished = 0;
  }
}

package dev.caryatid.rest;

import dev.caryatid.process.topic.Topics;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.http.HttpServerResponse;
import java.util.ArrayDeque;
import java.util.Deque;

/** One client's server-sent events, on its event loop. It is cut off if it falls too far behind. */
final class EventStream {
  /** The most that is copied for one client at a time. The rest is shared with the others. */
  private static final int SLICE = 8 << 10;

  private static final String COMMENT = ":\n\n";

  private final HttpServerResponse response;
  private final Connection connection;
  private final EventFeed feed;
  private final Backend backend;
  private final Deque<EventFeed.Chunk> unsent = new ArrayDeque<>(2);
  private int offset;
  private long backlog;
  private boolean closed;

  EventStream(HttpServerResponse response, Connection connection, EventFeed feed, Backend backend) {
    this.response = response;
    this.connection = connection;
    this.feed = feed;
    this.backend = backend;
    if (!response.headers().contains("cache-control")) {
      response.putHeader("cache-control", "no-store");
    }
    // The second header keeps nginx from holding events back.
    response.putHeader("connection", "close").putHeader("x-accel-buffering", "no");
    response.setChunked(true).setWriteQueueMaxSize(2 * SLICE).drainHandler(drained -> write());
    response.write(COMMENT);
  }

  void send(EventFeed.Chunk chunk) {
    boolean tooFarBehind = backlog > backend.settings.maxStreamBacklog();
    if (tooFarBehind || (backlog > 0 && !backend.limits.events.hasRoomFor(0))) {
      backend.warn(
          "a stream of {} is cut off",
          Topics.quote(feed.pattern),
          "its client is " + backlog + " bytes behind");
      closed();
      connection.abort();
      return;
    }
    chunk.hold();
    unsent.add(chunk);
    backlog += chunk.bytes.length;
    write();
  }

  private void write() {
    while (!unsent.isEmpty() && !response.closed() && !response.writeQueueFull()) {
      byte[] bytes = unsent.getFirst().bytes;
      int length = Math.min(bytes.length - offset, SLICE);
      Buffer slice = Buffer.buffer(length).appendBytes(bytes, offset, length);
      backlog -= length;
      offset += length;
      if (offset == bytes.length) {
        offset = 0;
        unsent.removeFirst().release();
      }
      response.write(slice);
    }
  }

  /** A comment keeps proxies from closing the connection, and finds out if the client is gone. */
  void beat() {
    if (unsent.isEmpty() && !response.closed() && !response.writeQueueFull()) {
      response.write(COMMENT);
    }
  }

  /** Ends the response properly, unless the client is behind. */
  void end() {
    boolean isBehind = !unsent.isEmpty();
    closed();
    if (isBehind) {
      connection.abort();
    } else {
      response.end().onComplete(written -> connection.close());
    }
  }

  void closed() {
    if (!closed) {
      closed = true;
      unsent.forEach(EventFeed.Chunk::release);
      unsent.clear();
      feed.leave(this);
    }
  }
}

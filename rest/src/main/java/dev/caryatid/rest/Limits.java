package dev.caryatid.rest;

import java.util.Optional;

/**
 * What one server may hold at once. The defaults are parts of the heap, chosen so that all of them
 * together leave room for the modules. docs/rest.md lists them.
 */
final class Limits {
  /** A response up to this size is written in one piece, and not counted in {@link #responses}. */
  static final int SLICE = 64 << 10;

  private static final long HEAP = Runtime.getRuntime().maxMemory();

  /**
   * A body exists up to ten times over on its way: as bytes, as text, in Base64, encoded and
   * framed, and again in a reply. So the bodies at hand may be about a fourteenth of the heap.
   */
  private static final int HEAP_PER_BODY_BYTE = 14;

  private static final int HEAP_PER_CONNECTION = 28 << 10;
  private static final int HEAP_PER_STREAM = 44 << 10;
  private static final int TLS_FACTOR = 3;

  final int maxBodySize;

  /** Open connections, other than those of event streams. */
  final Budget connections;

  final Budget streams;

  /** Requests that are on the bus, or whose responses are being sent. */
  final Budget requests;

  /** Bytes of request bodies, and a part of each unsent response. */
  final Budget bodies;

  /** Bytes of large responses that are not yet sent. */
  final Budget responses = new Budget(HEAP / 5);

  /** The estimated memory of request heads, beyond what every connection may use. */
  final Budget heads = new Budget(HEAP / 16);

  /** Bytes of events that some client has yet to take. */
  final Budget events = new Budget(HEAP / 10);

  Limits(Settings settings) {
    long heap = settings.tlsKey().isPresent() ? HEAP / TLS_FACTOR : HEAP;
    maxBodySize = bodySize(settings.maxBodySize());
    connections =
        new Budget(
            settings.maxConnections().orElse(Math.clamp(heap / HEAP_PER_CONNECTION, 1, 4096)));
    streams =
        new Budget(settings.maxStreams().orElse(Math.clamp(heap / HEAP_PER_STREAM, 1, 65_536)));
    requests = new Budget(settings.maxRequests());
    long most = Math.max(64L << 20, 2L * maxBodySize);
    long least = maxBodySize + maxBodySize / 8L;
    bodies =
        new Budget(
            settings.maxBufferedSize().orElse(Math.clamp(HEAP / HEAP_PER_BODY_BYTE, least, most)));
  }

  static int bodySize(Optional<Integer> setting) {
    return setting.orElse(Math.clamp(HEAP / HEAP_PER_BODY_BYTE, 1, 8 << 20));
  }

  /** Returns whether one more request, with a body of this size, would be let in now. */
  boolean hasRoomFor(long size) {
    return requests.hasRoomFor(1) && bodies.hasRoomFor(size);
  }

  /**
   * Returns what an unsent response counts among the bodies. One slow download shuts nobody out.
   */
  long weightOfResponse(long size) {
    return Math.min(size, bodies.max / 4);
  }
}

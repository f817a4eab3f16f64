package dev.caryatid.rest;

/** Counts requests in flight and the bytes of their bodies. Only the event loop touches it. */
final class Limits {
  private final int maxRequests;
  private final long maxBytes;
  private int requests;
  private long bytes;

  Limits(Settings settings) {
    maxRequests = settings.maxRequests();
    maxBytes = settings.bufferLimit();
  }

  /** Returns whether one more request, with a body of this size, would be let in now. */
  boolean hasRoomFor(long size) {
    return requests < maxRequests && bytes + size <= maxBytes;
  }

  boolean tryStartRequest() {
    if (!hasRoomFor(0)) {
      return false;
    }
    requests++;
    return true;
  }

  void endRequest() {
    requests--;
  }

  boolean tryHold(long size) {
    if (bytes + size > maxBytes) {
      return false;
    }
    bytes += size;
    return true;
  }

  /**
   * Counts a response, which is never refused as its handler has run, and returns what to release
   * later. No one response counts for over a quarter, so one slow download shuts nobody out.
   */
  long holdResponse(long size) {
    long counted = Math.min(size, maxBytes / 4);
    bytes += counted;
    return counted;
  }

  void release(long size) {
    bytes -= size;
  }
}

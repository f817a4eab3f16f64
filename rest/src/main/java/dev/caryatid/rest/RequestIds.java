package dev.caryatid.rest;

import io.vertx.core.MultiMap;
import java.util.UUID;
import java.util.concurrent.ThreadLocalRandom;

/** Gives every request an id, which its response and its bus request carry. */
final class RequestIds {
  static final String HEADER = "x-request-id";

  private static final int MAX_LENGTH = 200;

  private RequestIds() {}

  /** Keeps the client's id if it is safe to log and to send back, and otherwise sets a new one. */
  static String ensure(MultiMap headers) {
    String given = headers.get(HEADER);
    if (given != null
        && !given.isEmpty()
        && given.length() <= MAX_LENGTH
        && given.chars().allMatch(c -> c > ' ' && c < 0x7f)) {
      return given;
    }
    ThreadLocalRandom random = ThreadLocalRandom.current();
    String made = new UUID(random.nextLong(), random.nextLong()).toString();
    headers.set(HEADER, made);
    return made;
  }
}

package dev.caryatid.rabbitmq;

import com.rabbitmq.client.AMQP.BasicProperties;
import java.util.BitSet;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.SequencedMap;
import java.util.concurrent.locks.ReentrantLock;

/**
 * Spots the resent events that one subscription has had already. A broker that refuses an event for
 * one queue still gives it to the others, and a lost confirm hides that it arrived at all.
 *
 * <p>Each event's id is its publisher and a serial number. The last 65,536 numbers of the last 256
 * publishers are remembered, as one bit each.
 */
final class DuplicateFilter {
  private static final String PREFIX = "caryatid.1.";
  private static final String RESENT = "x-caryatid-resent";
  private static final int PUBLISHER_END = PREFIX.length() + 16;
  private static final int NUMBERS = 65_536;
  private static final int PUBLISHERS = 256;

  private final ReentrantLock lock = new ReentrantLock();
  private final SequencedMap<String, Numbers> seen = new LinkedHashMap<>(4, 0.75f, true);

  /** Returns an event's properties with its id, and a mark if it was sent before. */
  static BasicProperties stamp(
      BasicProperties properties, long publisher, long serial, boolean resent) {
    BasicProperties.Builder stamped =
        properties.builder().messageId(PREFIX + HexFormat.of().toHexDigits(publisher) + serial);
    if (resent) {
      Map<String, Object> headers = new HashMap<>(Map.of(RESENT, true));
      if (properties.getHeaders() != null) {
        headers.putAll(properties.getHeaders());
      }
      stamped.headers(headers);
    }
    return stamped.build();
  }

  /**
   * Notes an arrival, and returns whether it is a spare copy. What the broker delivers again, or
   * somebody brings back from a dead-letter queue, is no spare: its first delivery did not count.
   */
  boolean isSpare(BasicProperties properties, boolean redelivered) {
    lock.lock();
    try {
      String id = properties.getMessageId();
      if (id == null || id.length() <= PUBLISHER_END || !id.startsWith(PREFIX)) {
        return false;
      }
      long serial;
      try {
        serial = Long.parseLong(id, PUBLISHER_END, id.length(), 10);
      } catch (NumberFormatException notOurs) {
        return false;
      }
      Numbers numbers = seen.computeIfAbsent(id.substring(0, PUBLISHER_END), key -> new Numbers());
      if (seen.size() > PUBLISHERS) {
        seen.pollFirstEntry();
      }
      Map<String, Object> headers = properties.getHeaders();
      return serial > 0
          && !numbers.add(serial)
          && !redelivered
          && headers != null
          && headers.containsKey(RESENT)
          && !headers.containsKey("x-death")
          && !headers.containsKey(DeadLetterHeaders.TOPIC);
    } finally {
      lock.unlock();
    }
  }

  private static final class Numbers {
    private final BitSet ring = new BitSet();
    private long highest;

    /** Returns false if the number is known to have been added before. */
    boolean add(long number) {
      if (highest - number >= NUMBERS) {
        return true;
      }
      for (long i = Math.min(number - highest, NUMBERS); i > 0; i--) {
        ring.clear(Math.floorMod(number - i + 1, NUMBERS));
      }
      highest = Math.max(highest, number);
      int slot = Math.floorMod(number, NUMBERS);
      boolean known = ring.get(slot);
      ring.set(slot);
      return !known;
    }
  }
}

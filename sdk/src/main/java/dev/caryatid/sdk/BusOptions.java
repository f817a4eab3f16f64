package dev.caryatid.sdk;

import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalInt;
import org.jspecify.annotations.Nullable;

/**
 * Immutable options for one call on a {@link MessageBus}. Each call says which options it reads,
 * and ignores the rest.
 *
 * {@snippet :
 * BusOptions.defaults().queueSize(16).overflow(Overflow.DROP_OLDEST)
 * }
 */
public final class BusOptions {
  private static final int MAX_QUEUE_SIZE = 1 << 24;
  private static final int MAX_GROUP_BYTES = 100;
  private static final Duration MAX_TIMEOUT = Duration.ofDays(365);
  private static final BusOptions DEFAULTS = new BusOptions(null, 0, Overflow.BLOCK, null);

  private final @Nullable Duration timeout;
  private final int queueSize;
  private final Overflow overflow;
  private final @Nullable String group;

  private BusOptions(
      @Nullable Duration timeout, int queueSize, Overflow overflow, @Nullable String group) {
    this.timeout = timeout;
    this.queueSize = queueSize;
    this.overflow = overflow;
    this.group = group;
  }

  /** Returns options that leave everything to the configuration. */
  public static BusOptions defaults() {
    return DEFAULTS;
  }

  /** Sets the longest wait, from zero to a year. */
  public BusOptions timeout(Duration timeout) {
    if (timeout.isNegative() || timeout.compareTo(MAX_TIMEOUT) > 0) {
      throw new IllegalArgumentException("timeout must be from zero to a year, not " + timeout);
    }
    return new BusOptions(timeout, queueSize, overflow, group);
  }

  /** Returns the timeout, if one was set. */
  public Optional<Duration> timeout() {
    return Optional.ofNullable(timeout);
  }

  /** Sets how many messages may wait, from 1 to 16,777,216. */
  public BusOptions queueSize(int queueSize) {
    if (queueSize < 1 || queueSize > MAX_QUEUE_SIZE) {
      throw new IllegalArgumentException(
          "queue size must be from 1 to " + MAX_QUEUE_SIZE + ", not " + queueSize);
    }
    return new BusOptions(timeout, queueSize, overflow, group);
  }

  /** Returns the queue size, if one was set. */
  public OptionalInt queueSize() {
    return queueSize == 0 ? OptionalInt.empty() : OptionalInt.of(queueSize);
  }

  /** Sets what happens when the queue is full. */
  public BusOptions overflow(Overflow overflow) {
    return new BusOptions(timeout, queueSize, Objects.requireNonNull(overflow), group);
  }

  /** Returns what happens when the queue is full; {@link Overflow#BLOCK} unless set. */
  public Overflow overflow() {
    return overflow;
  }

  /**
   * Joins a group, named by 1 to 100 UTF-8 bytes. Subscriptions with the same group and pattern
   * share its messages, across processes too. What a member leaves unread when it closes goes to
   * the others.
   */
  public BusOptions group(String group) {
    int bytes = group.getBytes(StandardCharsets.UTF_8).length;
    if (bytes < 1 || bytes > MAX_GROUP_BYTES) {
      throw new IllegalArgumentException(
          "a group's name must be from 1 to " + MAX_GROUP_BYTES + " bytes, not " + bytes);
    }
    return new BusOptions(timeout, queueSize, overflow, group);
  }

  /** Returns the group, if one was set. */
  public Optional<String> group() {
    return Optional.ofNullable(group);
  }
}

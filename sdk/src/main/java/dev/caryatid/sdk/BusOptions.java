package dev.caryatid.sdk;

import dev.caryatid.sdk.text.HeaderRules;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.time.Instant;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.function.Consumer;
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
  private static final int MAX_CONCURRENCY = 1 << 16;
  private static final int MAX_ANSWERS = 1 << 16;
  private static final int MAX_RETRIES = 1000;
  private static final BusOptions DEFAULTS = new BusOptions(new Values());

  /** Changed only before it is put in the final field below, which publishes it safely. */
  private static final class Values implements Cloneable {
    @Nullable Duration timeout;
    int queueSize;
    Overflow overflow = Overflow.BLOCK;
    @Nullable String group;
    Map<String, String> headers = Map.of();
    boolean inheritsHeaders = true;
    @Nullable String key;
    int concurrency;
    int retries = -1;
    Duration retryPause = Duration.ZERO;
    int expected;
    @Nullable Instant startAt;

    Values copy() {
      try {
        return (Values) clone();
      } catch (CloneNotSupportedException impossible) {
        throw new LinkageError("Values is Cloneable", impossible);
      }
    }
  }

  private final Values values;

  private BusOptions(Values values) {
    this.values = values;
  }

  private BusOptions with(Consumer<Values> change) {
    Values copy = values.copy();
    change.accept(copy);
    return new BusOptions(copy);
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
    return with(copy -> copy.timeout = timeout);
  }

  /** Returns the timeout, if one was set. */
  public Optional<Duration> timeout() {
    return Optional.ofNullable(values.timeout);
  }

  /** Sets how many messages may wait, from 1 to 16,777,216. */
  public BusOptions queueSize(int queueSize) {
    checkRange("queue size", queueSize, 1, MAX_QUEUE_SIZE);
    return with(copy -> copy.queueSize = queueSize);
  }

  /** Returns the queue size, if one was set. */
  public OptionalInt queueSize() {
    return ifPositive(values.queueSize);
  }

  /** Sets what happens when the queue is full. */
  public BusOptions overflow(Overflow overflow) {
    return with(copy -> copy.overflow = Objects.requireNonNull(overflow));
  }

  /** Returns what happens when the queue is full; {@link Overflow#BLOCK} unless set. */
  public Overflow overflow() {
    return values.overflow;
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
    return with(copy -> copy.group = group);
  }

  /** Returns the group, if one was set. */
  public Optional<String> group() {
    return Optional.ofNullable(values.group);
  }

  /**
   * Has a new group, or a plain subscription, begin with the events that the bus has kept since a
   * time. {@link Instant#EPOCH} means all of them. A group that exists goes on where it was.
   * Subscribing fails unless a bus of the pattern keeps events, as a durable NATS bus does.
   */
  public BusOptions startAt(Instant time) {
    return with(copy -> copy.startAt = Objects.requireNonNull(time));
  }

  /** Returns the time to start at, if one was set. */
  public Optional<Instant> startAt() {
    return Optional.ofNullable(values.startAt);
  }

  /**
   * Adds a header to a publish, request or gather, in place of an inherited one of that name.
   *
   * <p>A name is 1 to 64 ASCII letters, digits, dots, hyphens or underscores, and its case counts.
   * A value is text of up to 4,096 UTF-8 bytes. A message may have 64 headers, of 16 KiB in all.
   *
   * @throws IllegalArgumentException beyond those limits, or if tracing or a broker uses the name
   */
  public BusOptions header(String name, String value) {
    return headers(Map.of(name, value));
  }

  /** Adds headers, as {@link #header} does. */
  public BusOptions headers(Map<String, String> headers) {
    Map<String, String> all = new HashMap<>(values.headers);
    headers.forEach(
        (name, value) -> {
          refuse(HeaderRules.fault(name, value));
          all.put(name, value);
        });
    refuse(HeaderRules.totalFault(all));
    return with(copy -> copy.headers = Map.copyOf(all));
  }

  /** Returns the headers that were added. */
  public Map<String, String> headers() {
    return values.headers;
  }

  /** Sets whether what is sent also gets the headers of the message that is being handled. */
  public BusOptions inheritHeaders(boolean inherit) {
    return with(copy -> copy.inheritsHeaders = inherit);
  }

  /** Returns whether headers are inherited; true unless set. */
  public boolean inheritsHeaders() {
    return values.inheritsHeaders;
  }

  /**
   * Gives an event a key of up to 255 UTF-8 bytes. A subscription with {@link #concurrency(int)}
   * takes the events of one key in order, one at a time. A group deals them out like any others.
   */
  public BusOptions key(String key) {
    refuse(HeaderRules.textFault("a key", key, HeaderRules.MAX_KEY_BYTES));
    return with(copy -> copy.key = key);
  }

  /** Returns the key, if one was set. */
  public Optional<String> key() {
    return Optional.ofNullable(values.key);
  }

  /**
   * Sets how many calls of a subscriber or handler may run at once, from 1 to 65,536. Events
   * without a {@link #key(String)} are then in no order. A handler stays within {@code
   * max-in-flight}.
   */
  public BusOptions concurrency(int calls) {
    checkRange("concurrency", calls, 1, MAX_CONCURRENCY);
    return with(copy -> copy.concurrency = calls);
  }

  /** Returns the concurrency, if one was set. */
  public OptionalInt concurrency() {
    return ifPositive(values.concurrency);
  }

  /**
   * Has a subscriber or handler that throws called again, or a request that fails made again. A
   * {@link RejectedException} is never retried, and nor is a message that cannot be read.
   *
   * @param retries how many further calls there may be, from 0 to 1,000
   * @param pause the pause before the first of them, which then doubles until it is 30 seconds
   */
  public BusOptions retry(int retries, Duration pause) {
    checkRange("retries", retries, 0, MAX_RETRIES);
    if (pause.isNegative() || pause.compareTo(MAX_TIMEOUT) > 0) {
      throw new IllegalArgumentException("a pause must be from zero to a year, not " + pause);
    }
    return with(
        copy -> {
          copy.retries = retries;
          copy.retryPause = pause;
        });
  }

  /** Returns the number of retries, if one was set. */
  public OptionalInt retries() {
    return values.retries < 0 ? OptionalInt.empty() : OptionalInt.of(values.retries);
  }

  /** Returns the pause before the first retry. */
  public Duration retryPause() {
    return values.retryPause;
  }

  /** Has a gather return as soon as it has this many answers, from 1 to 65,536. */
  public BusOptions expect(int answers) {
    checkRange("the expected answers", answers, 1, MAX_ANSWERS);
    return with(copy -> copy.expected = answers);
  }

  /** Returns how many answers end a gather, if that was set. */
  public OptionalInt expected() {
    return ifPositive(values.expected);
  }

  private static OptionalInt ifPositive(int value) {
    return value == 0 ? OptionalInt.empty() : OptionalInt.of(value);
  }

  private static void checkRange(String what, int value, int min, int max) {
    if (value < min || value > max) {
      throw new IllegalArgumentException(
          what + " must be from " + min + " to " + max + ", not " + value);
    }
  }

  private static void refuse(@Nullable String fault) {
    if (fault != null) {
      throw new IllegalArgumentException(fault);
    }
  }
}

package dev.caryatid.process.spi;

import dev.caryatid.sdk.BusException;
import java.time.Duration;
import java.util.Optional;

/**
 * Carries messages and requests. The process does the rest: it validates and routes topics, owns
 * the queues and threads of subscriptions and handlers, converts messages, and times requests out.
 * A bus over a broker is mostly written already: see {@link dev.caryatid.process.broker.Broker}.
 * The test kit's {@code BusContract} checks an implementation.
 *
 * <p>Methods are called from many threads at once, and fail with a {@link
 * dev.caryatid.sdk.BusException}.
 */
public interface Bus extends AutoCloseable {
  /** Ends an interest that {@link #subscribe} or {@link #handle} declared. */
  @FunctionalInterface
  interface Registration {
    /** Ends it. Called once, perhaps on a subscriber's thread; must not throw. */
    void cancel();
  }

  /** Sends an event, waiting for room as long as {@code patience} lasts. */
  void publish(Envelope envelope, Patience patience);

  /**
   * Feeds a sink the events, requests and responses whose topics match its pattern. Returns once
   * every later publish will reach it.
   */
  Registration subscribe(Sink sink);

  /**
   * Starts to pass requests that match {@code pattern} to {@link BusContext#handlerFor}. Returns
   * once every later request will arrive. Called for each handler, so a pattern that has replicas
   * here comes more than once.
   */
  Registration handle(String pattern);

  /** Does the same for a bus that wants to know how many requests the handler runs at once. */
  default Registration handle(String pattern, int concurrency) {
    return handle(pattern);
  }

  /** Sends a request. Never blocks. */
  void request(OutgoingRequest request);

  /**
   * Sends a request to every replica of the most specific pattern that matches its topic, in this
   * process too. Never blocks.
   */
  default void gather(Gathering gathering) {
    throw new BusException("this kind of bus cannot gather");
  }

  /**
   * Returns whether it carries the {@link Headers} of events and requests. If not, the process
   * warns when it is given some.
   */
  default boolean carriesHeaders() {
    return false;
  }

  /**
   * Returns whether every receiver can read a {@code byte[]} as a CBOR byte string with tag 64,
   * which is smaller and faster. Rust Caryatid and release 0.1.0 cannot. It is asked for each
   * message.
   */
  default boolean takesByteStrings() {
    return false;
  }

  /** Returns whether it honours {@link Sink#startAt}. */
  default boolean replays() {
    return false;
  }

  /** Returns true if it can tell, without asking, that another process handles a topic. */
  default boolean knowsHandlerOf(String topic) {
    return false;
  }

  /** Returns where it keeps the messages that it has given up on, if it does. */
  default Optional<DeadLetterQueue> deadLetters() {
    return Optional.empty();
  }

  /** Waits until the bus has taken charge of everything published so far. */
  void flush(Duration timeout);

  /**
   * Returns how many messages are known to be under way from or to this process and not yet in a
   * sink. Polled while the process stops; may block briefly.
   */
  default long backlog() {
    return 0;
  }

  /**
   * Stops taking new events and requests, because the process is stopping. What was addressed to
   * this process already should still arrive, and sending must go on working.
   */
  default void stopReceiving() {}

  /** Releases everything. Throwing reports that something was abandoned. */
  @Override
  void close();
}

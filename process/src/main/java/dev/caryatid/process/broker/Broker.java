package dev.caryatid.process.broker;

import dev.caryatid.process.spi.DeadLetterQueue;
import dev.caryatid.process.spi.Patience;
import dev.caryatid.process.spi.Receipt;
import dev.caryatid.process.spi.Reporter;
import dev.caryatid.process.spi.Sink;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * The little that a new broker has to do: carry {@link Parcel}s to those who listen for their
 * topics. {@link BrokerBus#over} makes a whole bus of that, with requests, failures, watchers,
 * groups, headers and gathers. docs/writing-a-bus.md has an example.
 *
 * <p>Methods are called from many threads at once, and fail with a {@link
 * dev.caryatid.sdk.BusException}. The parcels of one sender must reach each listener in order.
 */
public interface Broker extends Reporter, AutoCloseable {
  /**
   * The parcels of a channel whose topics match a pattern. A broker may bring more than match, as
   * when it has no {@code #}.
   */
  record Interest(Parcel.Channel channel, String pattern) {}

  /** Takes a listener's parcels, one at a time. It waits while its subscription is full. */
  @FunctionalInterface
  interface Receiver {
    /** {@code receipt} is for a broker that must know what became of an event, and else null. */
    void accept(Parcel parcel, @Nullable Receipt receipt);
  }

  /** One listener. Its methods must not throw. */
  interface Listener {
    /** Takes nothing new. What was on its way to this listener should still be given to it. */
    void stop();

    /** Ends it for good, perhaps after {@link #stop}. */
    default void close() {
      stop();
    }

    /** Returns how many parcels it has yet to give its receiver. */
    long backlog();
  }

  /**
   * Sends a parcel, waiting for room as long as {@code patience} lasts. With null it must not wait.
   *
   * @throws dev.caryatid.sdk.MessageFormatException if the broker would never take it
   * @throws dev.caryatid.sdk.OverloadedException if there is no room
   */
  void send(Parcel parcel, @Nullable Patience patience);

  /**
   * Listens, and returns once every later parcel will arrive. Of all the listeners with one queue
   * name, one gets each parcel, and once, however many of its interests match.
   *
   * @param queue letters, digits and hyphens
   */
  Listener listen(List<Interest> interests, String queue, Receiver receiver);

  /**
   * Feeds a subscription from a store, such as a log with offsets, or returns empty if the broker
   * has none. It gives the events that match the sink's pattern and the returns for its queue, each
   * with a receipt, and it sets the pace.
   */
  default Optional<Listener> consume(Sink sink, String queue, Receiver receiver) {
    return Optional.empty();
  }

  /** Answers {@link dev.caryatid.process.spi.Bus#takesByteStrings}. */
  default boolean takesByteStrings() {
    return true;
  }

  /** Returns whether {@link #consume} honours {@link Sink#startAt}. */
  default boolean replays() {
    return false;
  }

  /** Returns where it keeps the messages that it has given up on, if it does. */
  default Optional<DeadLetterQueue> deadLetters() {
    return Optional.empty();
  }

  /** Sets an action for whenever the connection is lost, which fails the requests that wait. */
  default void onOutage(Runnable action) {}

  /** Waits until the broker has taken charge of everything sent so far. */
  void flush(Duration timeout);

  /** Returns how many parcels that were sent may not have reached this process's listeners yet. */
  long backlog();

  /** Releases everything. Throwing reports that something was abandoned. */
  @Override
  void close();
}

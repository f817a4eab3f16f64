package dev.caryatid.process.spi;

import dev.caryatid.sdk.Config;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** What a process gives one of its buses. Safe to keep and to use from any thread. */
public interface BusContext {
  /** Returns {@code x} for {@code [message-bus.x]}. */
  String id();

  /** Returns the process's name, for people who look at it from elsewhere. */
  default String processName() {
    return "caryatid";
  }

  /** Returns the bus's table. */
  Config config();

  /** Returns the dialect in which this process sends requests. */
  Dialect dialect();

  /** Returns how many requests one handler runs at once. */
  int maxInFlight();

  /** Returns the largest message in bytes. */
  int maxMessageSize();

  /**
   * Returns the wire form of a message, which may be {@link Encoded} already.
   *
   * @throws dev.caryatid.sdk.MessageFormatException if it has none, or is too large
   */
  byte[] encode(Object body);

  /**
   * Returns the handler in this process that should answer a topic, or null if there is none or the
   * topic is not routed to this bus.
   */
  @Nullable Responder handlerFor(String topic);

  /** Returns every replica in this process of the handler that {@link #handlerFor} would choose. */
  default List<Responder> replicasFor(String topic) {
    Responder handler = handlerFor(topic);
    return handler == null ? List.of() : List.of(handler);
  }

  /**
   * Returns whether the process has begun to stop. Its tasks are then interrupted, but a publish
   * that is waiting should go on waiting.
   */
  boolean isStopping();

  /** Returns a service, as {@link dev.caryatid.sdk.Context#service} does. */
  <T> T service(Class<T> type);
}

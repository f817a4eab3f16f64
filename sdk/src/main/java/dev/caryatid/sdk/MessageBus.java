package dev.caryatid.sdk;

import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * Publishes, subscribes, requests and answers on dotted topics. The guarantees are the same
 * whichever buses the configuration routes a topic to:
 *
 * <ul>
 *   <li>In a pattern, {@code *} is exactly one word and {@code #} is zero or more. A topic has no
 *       wildcard word and is at most 255 UTF-8 bytes, of which a request's suffix takes up to 27.
 *   <li>Once {@code subscribe}, {@code inbox} or {@code handle} returns, every later publish or
 *       request reaches it.
 *   <li>Every matching subscription gets each message once, and sees one publisher's messages in
 *       order, one at a time unless it asks for concurrency.
 *   <li>Each subscription has a bounded queue. When it is full the publisher waits.
 *   <li>A subscriber that throws keeps its subscription and harms no other.
 *   <li>A request gets one reply or one precise failure.
 * </ul>
 *
 * <p>A message is any immutable value. In memory, a receiver whose type fits gets the very same
 * object; otherwise the message is converted through its wire form. A receiver that asks for one
 * {@link Variant} skips the others, and anything else that does not fit is a failed delivery.
 *
 * <p>Wherever a {@link Class} names a message or a reply, a {@link TypeRef} can name a generic
 * type.
 *
 * <p>All methods are safe to call from any thread. Failures are {@link BusException}s.
 */
public interface MessageBus {
  /** Receives a subscription's messages. */
  @FunctionalInterface
  interface Subscriber<T> {
    /**
     * Called on a virtual thread, not always the same, for one message at a time, or with
     * concurrency for one of each key. Each such call sees what the last one wrote. It may block,
     * publish and make requests.
     *
     * @throws Exception to make this a failed delivery
     */
    void onMessage(String topic, T message) throws Exception;
  }

  /** Answers requests. */
  @FunctionalInterface
  interface Handler<T> {
    /**
     * Called on virtual threads, for several requests at once. It may block, publish and make
     * requests.
     *
     * @param topic the topic that the caller asked, without the correlation suffix
     * @return the reply, which may be null only if the caller asks for {@link Void}
     * @throws RejectedException to give the caller that same exception
     * @throws Exception to give the caller a {@link HandlerFailedException}
     */
    @Nullable Object onRequest(String topic, T message) throws Exception;
  }

  /**
   * Sends a message to every matching subscription, waiting while a queue is full.
   *
   * @throws InvalidTopicException if the topic is malformed
   * @throws MessageFormatException if the message must cross a wire and cannot
   * @throws BusException if the topic has no route, the bus is closed, the wait is interrupted, or
   *     waiting would close a cycle; subscriptions with room may have the message all the same
   */
  default void publish(String topic, Object message) {
    publish(topic, message, BusOptions.defaults());
  }

  /**
   * Publishes with the options' headers and key, waiting no longer than their timeout for room.
   *
   * @throws OverloadedException if a queue is still full at the timeout
   */
  void publish(String topic, Object message, BusOptions options);

  /** Calls {@code subscriber} with each message whose topic matches {@code pattern}. */
  default <T> Subscription subscribe(
      String pattern, Class<T> type, Subscriber<? super T> subscriber) {
    return subscribe(pattern, type, BusOptions.defaults(), subscriber);
  }

  /** Subscribes with the options' queue size, overflow, group, concurrency and retries. */
  <T> Subscription subscribe(
      String pattern, Class<T> type, BusOptions options, Subscriber<? super T> subscriber);

  /** Subscribes to messages of a generic type. */
  default <T> Subscription subscribe(
      String pattern, TypeRef<T> type, Subscriber<? super T> subscriber) {
    return subscribe(pattern, type, BusOptions.defaults(), subscriber);
  }

  /** Subscribes to messages of a generic type, with options. */
  default <T> Subscription subscribe(
      String pattern, TypeRef<T> type, BusOptions options, Subscriber<? super T> subscriber) {
    return subscribe(pattern, type.asClass(), options, subscriber);
  }

  /** Queues each message whose topic matches {@code pattern} until the caller reads it. */
  default <T> Inbox<T> inbox(String pattern, Class<T> type) {
    return inbox(pattern, type, BusOptions.defaults());
  }

  /** Opens an inbox with the options' queue size, overflow and group. */
  <T> Inbox<T> inbox(String pattern, Class<T> type, BusOptions options);

  /** Opens an inbox for a generic type. */
  default <T> Inbox<T> inbox(String pattern, TypeRef<T> type) {
    return inbox(pattern, type, BusOptions.defaults());
  }

  /** Opens an inbox for a generic type, with options. */
  default <T> Inbox<T> inbox(String pattern, TypeRef<T> type, BusOptions options) {
    return inbox(pattern, type.asClass(), options);
  }

  /**
   * Asks the handler of a topic and waits for its reply.
   *
   * @throws NoHandlerException if the bus knows that nobody handles the topic
   * @throws RequestTimeoutException if no reply comes in time
   * @throws RejectedException if the handler throws that
   * @throws HandlerFailedException if the handler throws anything else or cannot read the message
   * @throws OverloadedException if the handler, or this process, has too many requests waiting
   * @throws MessageFormatException if the reply does not fit {@code replyType}
   */
  default <R> R request(String topic, Object message, Class<R> replyType) {
    return request(topic, message, replyType, BusOptions.defaults());
  }

  /** Makes a request with the options' headers and retries. Each attempt has their timeout. */
  <R> R request(String topic, Object message, Class<R> replyType, BusOptions options);

  /** Asks for a reply of a generic type. */
  default <R> R request(String topic, Object message, TypeRef<R> replyType) {
    return request(topic, message, replyType, BusOptions.defaults());
  }

  /** Asks for a reply of a generic type, with options. */
  default <R> R request(String topic, Object message, TypeRef<R> replyType, BusOptions options) {
    return request(topic, message, replyType.asClass(), options);
  }

  /**
   * Makes a request without ever blocking. Every failure of {@link #request} comes through the
   * future. A dependent stage may run on the handler's thread, so give one that blocks an executor.
   */
  default <R> CompletableFuture<R> requestAsync(String topic, Object message, Class<R> replyType) {
    return requestAsync(topic, message, replyType, BusOptions.defaults());
  }

  /** Makes a request without blocking, with the options' timeout, headers and retries. */
  <R> CompletableFuture<R> requestAsync(
      String topic, Object message, Class<R> replyType, BusOptions options);

  /** Asks for a reply of a generic type without blocking. */
  default <R> CompletableFuture<R> requestAsync(
      String topic, Object message, TypeRef<R> replyType) {
    return requestAsync(topic, message, replyType, BusOptions.defaults());
  }

  /** Asks for a reply of a generic type without blocking, with options. */
  default <R> CompletableFuture<R> requestAsync(
      String topic, Object message, TypeRef<R> replyType, BusOptions options) {
    return requestAsync(topic, message, replyType.asClass(), options);
  }

  /**
   * Asks every replica of a topic's handler. Returns once all have answered, or else at the timeout
   * with the answers so far. With no replica, the result is empty and complete.
   */
  default <R> Replies<R> gather(String topic, Object message, Class<R> replyType) {
    return gather(topic, message, replyType, BusOptions.defaults());
  }

  /** Gathers with the options' timeout, headers and {@link BusOptions#expect expected} answers. */
  default <R> Replies<R> gather(
      String topic, Object message, Class<R> replyType, BusOptions options) {
    throw new UnsupportedOperationException("this MessageBus does not gather");
  }

  /** Gathers replies of a generic type. */
  default <R> Replies<R> gather(String topic, Object message, TypeRef<R> replyType) {
    return gather(topic, message, replyType, BusOptions.defaults());
  }

  /** Gathers replies of a generic type, with options. */
  default <R> Replies<R> gather(
      String topic, Object message, TypeRef<R> replyType, BusOptions options) {
    return gather(topic, message, replyType.asClass(), options);
  }

  /**
   * Answers requests whose topic matches {@code pattern}. Of a process's matching handlers the most
   * specific answers: patterns are compared from the left, where a word beats {@code *} and {@code
   * *} beats {@code #}. Handlers with the same pattern are replicas, and share its requests.
   */
  default <T> Subscription handle(String pattern, Class<T> type, Handler<? super T> handler) {
    return handle(pattern, type, BusOptions.defaults(), handler);
  }

  /** Handles with the options' concurrency, retries, and queue size for requests that wait. */
  <T> Subscription handle(
      String pattern, Class<T> type, BusOptions options, Handler<? super T> handler);

  /** Handles requests of a generic type. */
  default <T> Subscription handle(String pattern, TypeRef<T> type, Handler<? super T> handler) {
    return handle(pattern, type, BusOptions.defaults(), handler);
  }

  /** Handles requests of a generic type, with options. */
  default <T> Subscription handle(
      String pattern, TypeRef<T> type, BusOptions options, Handler<? super T> handler) {
    return handle(pattern, type.asClass(), options, handler);
  }

  /**
   * Returns the headers of the message that this thread is handling, or has last read from an
   * inbox. Whatever a subscriber, handler or task publishes or requests meanwhile inherits them.
   */
  default Map<String, String> headers() {
    return Map.of();
  }

  /**
   * Waits up to 30 seconds until the buses have taken charge of every message published so far: a
   * broker has confirmed it, or it stands in its subscribers' queues. It does not wait for
   * subscribers to run, nor for messages held during the start.
   *
   * @throws BusException if that cannot be confirmed in time
   */
  default void flush() {
    flush(BusOptions.defaults());
  }

  /** Flushes with the options' timeout. */
  void flush(BusOptions options);
}

package dev.caryatid.p2p;

import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * Requests of type {@code Q} to one peer, and responses of type {@code R}, in hyveOS's protocol.
 * Every receiver whose filter matches gets a request, and the first answer wins.
 *
 * <p>Encoded, a request is at most 1 MiB and a response 10 MiB. Bodies are sent as CBOR arrays, so
 * binary data nearly doubles in size.
 */
public interface Requests<Q, R> {
  /** Answers requests. */
  @FunctionalInterface
  interface Handler<Q, R> {
    /**
     * Called on virtual threads, for several requests at once. It may block.
     *
     * @throws Exception to answer with an application error; the peer is sent its message
     */
    R answer(PeerId sender, @Nullable String topic, Q request) throws Exception;
  }

  /** Ends a handler. */
  interface Registration extends AutoCloseable {
    /** Takes no more requests. Those that are running are still answered. */
    @Override
    void close();
  }

  /** Sends a request and waits up to 30 seconds for the response. */
  default R send(PeerId peer, @Nullable String topic, Q request) {
    return send(peer, topic, request, Duration.ofSeconds(30));
  }

  /**
   * Sends a request, to this node itself if that is the peer, and waits for the response. The
   * timeout includes finding and dialling the peer.
   *
   * @throws PeerException as soon as the failure is known
   */
  R send(PeerId peer, @Nullable String topic, Q request, Duration timeout);

  /**
   * Receives requests to answer one by one. Up to 256 wait to be read; more are refused. Closing
   * fails those that are unanswered, unless another receiver has them too.
   */
  Arrivals<IncomingRequest<Q, R>> receive(TopicFilter filter);

  /** Answers requests with a function. */
  Registration handle(TopicFilter filter, Handler<Q, R> handler);

  /** Returns a view whose bodies are JSON. Field names are snake_case, as in Rust. */
  <A, B> Requests<A, B> json(Class<A> requestType, Class<B> responseType);

  /** Returns a view whose bodies are CBOR. Field names are snake_case, as in Rust. */
  <A, B> Requests<A, B> cbor(Class<A> requestType, Class<B> responseType);
}

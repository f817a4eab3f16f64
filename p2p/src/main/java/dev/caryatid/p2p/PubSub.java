package dev.caryatid.p2p;

/**
 * Messages of type {@code T} to whoever subscribes to a topic, passed from peer to peer by
 * gossipsub. Each is signed by its author. Delivery is at most once, and not always in order.
 *
 * <p>A topic is 1 to 512 bytes of UTF-8, and has no wildcards. hyveOS puts {@code app/} before its
 * clients' topics, and its release 0.1 {@code script/}. With its topic and signature, a message is
 * at most 64 KiB.
 *
 * {@snippet :
 * for (PubSub.Message<Status> message : node.pubSub().json(Status.class).subscribe("app/status")) {
 *   System.out.println(message.author() + " has " + message.value().batteryLevel() + "%");
 * }
 * }
 */
public interface PubSub<T> {
  /** A message whose signature has been checked. */
  interface Message<T> {
    /** Returns its topic. */
    String topic();

    /**
     * Returns what it carries.
     *
     * @throws PeerException if that does not fit the view's type
     */
    T value();

    /** Returns who published it. */
    PeerId author();

    /** Returns who passed it to this node. */
    PeerId forwarder();

    /** Returns the id that {@link #publish} gave its author. */
    String id();
  }

  /**
   * Sends a message, to this node's own subscribers too, and returns its id. It waits while a peer
   * is far behind.
   *
   * @throws PeerException with {@link PeerException.Kind#TOPIC_NOT_SUBSCRIBED} if neither this node
   *     nor a connected peer would take it
   */
  String publish(String topic, T value);

  /**
   * Receives a topic's messages until the result is closed. A reader that falls 16 MiB behind is
   * ended with {@link PeerException.Kind#OVERLOADED}.
   */
  Arrivals<Message<T>> subscribe(String topic);

  /** Returns a view whose messages are JSON. Field names are snake_case, as in Rust. */
  <V> PubSub<V> json(Class<V> type);

  /** Returns a view whose messages are CBOR. Field names are snake_case, as in Rust. */
  <V> PubSub<V> cbor(Class<V> type);
}

package dev.caryatid.p2p;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.Optional;

/**
 * A Kademlia table of records with values of type {@code V}, and of providers, both by topic and
 * key. A key given as text is its UTF-8 bytes.
 *
 * <p>Calls block, and fail with a {@link PeerException}. A topic with a slash is an {@link
 * IllegalArgumentException}.
 */
public interface Dht<V> {
  /** Stores a value on the nodes closest to its key, in place of any earlier one. */
  void putRecord(String topic, byte[] key, V value);

  /** Stores a value under a text key. */
  default void putRecord(String topic, String key, V value) {
    putRecord(topic, key.getBytes(UTF_8), value);
  }

  /** Returns the newest value, or empty if there is none. */
  Optional<V> getRecord(String topic, byte[] key);

  /** Returns the value under a text key. */
  default Optional<V> getRecord(String topic, String key) {
    return getRecord(topic, key.getBytes(UTF_8));
  }

  /** Removes a record, if there is one. */
  void removeRecord(String topic, byte[] key);

  /** Removes the record under a text key. */
  default void removeRecord(String topic, String key) {
    removeRecord(topic, key.getBytes(UTF_8));
  }

  /** Announces that this node provides a key, until {@link #stopProviding}. */
  void provide(String topic, byte[] key);

  /** Provides a text key. */
  default void provide(String topic, String key) {
    provide(topic, key.getBytes(UTF_8));
  }

  /** Withdraws this node as a provider of a key. */
  void stopProviding(String topic, byte[] key);

  /** Stops providing a text key. */
  default void stopProviding(String topic, String key) {
    stopProviding(topic, key.getBytes(UTF_8));
  }

  /** Returns a key's providers as they are found, each once. It ends when the search does. */
  Arrivals<PeerId> getProviders(String topic, byte[] key);

  /** Returns the providers of a text key. */
  default Arrivals<PeerId> getProviders(String topic, String key) {
    return getProviders(topic, key.getBytes(UTF_8));
  }

  /** Returns a view whose values are JSON. Field names are snake_case, as in Rust. */
  <T> Dht<T> json(Class<T> type);

  /** Returns a view whose values are CBOR. Field names are snake_case, as in Rust. */
  <T> Dht<T> cbor(Class<T> type);
}

package dev.caryatid.p2p.kademlia;

import com.google.protobuf.ByteString;
import dev.caryatid.p2p.Arrivals;
import dev.caryatid.p2p.Dht;
import dev.caryatid.p2p.PeerException;
import dev.caryatid.p2p.PeerException.Kind;
import dev.caryatid.p2p.PeerId;
import dev.caryatid.p2p.calls.Format;
import dev.caryatid.p2p.calls.Pipe;
import dev.caryatid.p2p.wire.Text;
import java.time.Instant;
import java.util.HashSet;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** The DHT by topic and key, with values in one format. */
record DhtView<V>(DhtService service, Format<V> format) implements Dht<V> {
  private static final int MAX_PROVIDERS = 4096;

  @Override
  public void putRecord(String topic, byte[] key, V value) {
    ByteString name = name(topic, key);
    byte[] bytes = format.encode(value);
    if (bytes.length > KadWire.MAX_RECORD_BYTES - name.size()) {
      throw new PeerException(
          Kind.TOO_LARGE,
          "topic, key and value are %d bytes; the limit is %d"
              .formatted(name.size() + bytes.length, KadWire.MAX_RECORD_BYTES));
    }
    write(name, ByteString.copyFrom(bytes));
  }

  @Override
  public void removeRecord(String topic, byte[] key) {
    write(name(topic, key), null);
  }

  private void write(ByteString name, @Nullable ByteString value) {
    service.<Boolean>run(
        (dht, done) ->
            dht.put(
                name,
                value,
                taken -> {
                  if (taken > 0) {
                    done.complete(true);
                  } else if (!dht.server && dht.table.contacts(false).isEmpty()) {
                    done.completeExceptionally(nobodyAnswered());
                  } else {
                    done.completeExceptionally(
                        new PeerException(
                            Kind.OVERLOADED,
                            "no node took the record: each keeps %d, and %d from one peer, and"
                                    .formatted(RecordStore.MAX_RECORDS, RecordStore.MAX_PER_PEER)
                                + " refuses a clock that is over a day off its own; this node's says "
                                + Instant.ofEpochMilli(dht.world.now())));
                  }
                }));
  }

  @Override
  public Optional<V> getRecord(String topic, byte[] key) {
    ByteString name = name(topic, key);
    Kademlia.Reading reading =
        service.run(
            (dht, done) -> dht.get(name, read -> finish(dht, read.nearest().size(), done, read)));
    return Optional.ofNullable(reading.newest())
        .filter(entry -> !entry.removed())
        .map(entry -> format.decode(entry.value().toByteArray()));
  }

  @Override
  public void provide(String topic, byte[] key) {
    provide(name(topic, key));
  }

  void provide(ByteString name) {
    service.<Boolean>run(
        (dht, done) -> {
          if (dht.provided.size() >= ProviderStore.MAX_PER_PEER && !dht.provided.contains(name)) {
            done.completeExceptionally(
                new PeerException(
                    Kind.OVERLOADED, "a node can provide " + ProviderStore.MAX_PER_PEER + " keys"));
          } else {
            dht.provide(name, told -> finish(dht, told, done, true));
          }
        });
  }

  @Override
  public void stopProviding(String topic, byte[] key) {
    stopProviding(name(topic, key));
  }

  void stopProviding(ByteString name) {
    service.<Boolean>run((dht, done) -> dht.stopProviding(name, () -> done.complete(true)));
  }

  @Override
  public Arrivals<PeerId> getProviders(String topic, byte[] key) {
    return getProviders(name(topic, key));
  }

  Arrivals<PeerId> getProviders(ByteString name) {
    var pipe = new Pipe<PeerId>(MAX_PROVIDERS, () -> {});
    Set<PeerId> seen = new HashSet<>();
    CompletableFuture<Boolean> search =
        service.begin(
            (dht, done) ->
                dht.findProviders(
                    name,
                    provider -> {
                      if (seen.size() < MAX_PROVIDERS && seen.add(provider)) {
                        pipe.offer(provider);
                      }
                    },
                    result -> finish(dht, result.nearest().size(), done, true)));
    var unused =
        search.whenComplete(
            (ended, failure) -> {
              if (failure instanceof PeerException cause) {
                pipe.fail(cause);
              }
              pipe.end();
            });
    return pipe;
  }

  /** A server that is alone is the whole DHT, but a client that is alone knows nothing. */
  private static <T> void finish(Kademlia dht, int replies, CompletableFuture<T> done, T result) {
    if (dht.server || replies > 0) {
      done.complete(result);
    } else {
      done.completeExceptionally(nobodyAnswered());
    }
  }

  private static PeerException nobodyAnswered() {
    return new PeerException(Kind.UNREACHABLE, "no node of the DHT answered");
  }

  private static ByteString name(String topic, byte[] key) {
    if (topic.contains("/")) {
      throw new IllegalArgumentException("the DHT topic " + Text.quote(topic) + " has a slash");
    }
    ByteString name = ByteString.copyFromUtf8(topic + "/").concat(ByteString.copyFrom(key));
    if (name.size() > KadWire.MAX_KEY_BYTES) {
      throw new PeerException(
          Kind.TOO_LARGE,
          "topic and key are %d bytes; the limit is %d"
              .formatted(name.size(), KadWire.MAX_KEY_BYTES));
    }
    return name;
  }

  @Override
  public <T> Dht<T> json(Class<T> type) {
    return new DhtView<>(service, Format.json(type));
  }

  @Override
  public <T> Dht<T> cbor(Class<T> type) {
    return new DhtView<>(service, Format.cbor(type));
  }
}

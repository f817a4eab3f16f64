package dev.caryatid.bridge;

import dev.caryatid.bridge.proto.Messages;
import dev.caryatid.p2p.Arrivals;
import dev.caryatid.p2p.Dht;
import dev.caryatid.p2p.PeerId;

/** The calls on records and providers. */
record DhtCalls(Dht<byte[]> dht) {
  void put(Messages.DHTRecord record) {
    dht.putRecord(
        topic(record.getKey()), key(record.getKey()), record.getValue().getData().toByteArray());
  }

  Messages.OptionalData get(Messages.DHTKey name) {
    return Values.optional(dht.getRecord(topic(name), key(name)));
  }

  void remove(Messages.DHTKey name) {
    dht.removeRecord(topic(name), key(name));
  }

  void provide(Messages.DHTKey name) {
    dht.provide(topic(name), key(name));
  }

  void stopProviding(Messages.DHTKey name) {
    dht.stopProviding(topic(name), key(name));
  }

  void providers(Messages.DHTKey name, Replies replies) throws InterruptedException {
    try (Arrivals<PeerId> providers = dht.getProviders(topic(name), key(name))) {
      replies.begin();
      for (PeerId provider : providers) {
        replies.send(Values.peer(provider));
      }
    }
  }

  private static String topic(Messages.DHTKey name) {
    return name.getTopic().getTopic();
  }

  private static byte[] key(Messages.DHTKey name) {
    return name.getKey().toByteArray();
  }
}

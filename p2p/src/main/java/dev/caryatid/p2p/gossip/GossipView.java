package dev.caryatid.p2p.gossip;

import dev.caryatid.p2p.Arrivals;
import dev.caryatid.p2p.PeerId;
import dev.caryatid.p2p.PubSub;
import dev.caryatid.p2p.calls.Format;
import dev.caryatid.p2p.wire.Text;

/** Pub-sub with values in one format. */
record GossipView<T>(GossipService service, Format<T> format) implements PubSub<T> {
  private record Received<T>(GossipService.Delivery delivery, Format<T> format)
      implements PubSub.Message<T> {
    @Override
    public String topic() {
      return delivery.message().topic();
    }

    @Override
    public T value() {
      return format.decode(delivery.message().data().toByteArray());
    }

    @Override
    public PeerId author() {
      return delivery.message().author();
    }

    @Override
    public PeerId forwarder() {
      return delivery.forwarder();
    }

    @Override
    public String id() {
      return delivery.id();
    }

    @Override
    public String toString() {
      return "message " + id() + " on " + Text.quote(topic());
    }
  }

  @Override
  public String publish(String topic, T value) {
    return service.publish(topic, format.encode(value));
  }

  @Override
  public Arrivals<PubSub.Message<T>> subscribe(String topic) {
    return service.subscribe(
        topic,
        delivery -> new Received<>(delivery, format),
        message -> ((Received<T>) message).delivery.weight());
  }

  @Override
  public <V> PubSub<V> json(Class<V> type) {
    return new GossipView<>(service, Format.json(type));
  }

  @Override
  public <V> PubSub<V> cbor(Class<V> type) {
    return new GossipView<>(service, Format.cbor(type));
  }
}

package dev.caryatid.process.delivery;

import dev.caryatid.sdk.Delivery;
import java.lang.ref.Reference;
import java.lang.ref.ReferenceQueue;
import java.lang.ref.WeakReference;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * The headers of what inboxes have handed over, for as long as their readers keep each {@link
 * Delivery}. That record cannot hold them itself, and equal deliveries may have different headers,
 * so they are found by identity.
 */
final class DeliveryHeaders {
  private final ReferenceQueue<Delivery<?>> collected = new ReferenceQueue<>();
  private final Map<Key, Map<String, String>> headers = new ConcurrentHashMap<>();

  void put(Delivery<?> delivery, Map<String, String> values) {
    for (Reference<?> gone = collected.poll(); gone instanceof Key key; gone = collected.poll()) {
      headers.remove(key);
    }
    headers.put(new Key(delivery, collected), values);
  }

  Map<String, String> get(Delivery<?> delivery) {
    return headers.isEmpty() ? Map.of() : headers.getOrDefault(new Key(delivery, null), Map.of());
  }

  private static final class Key extends WeakReference<Delivery<?>> {
    private final int hash;

    Key(Delivery<?> delivery, @Nullable ReferenceQueue<Delivery<?>> queue) {
      super(delivery, queue);
      hash = System.identityHashCode(delivery);
    }

    @Override
    public boolean equals(@Nullable Object other) {
      Delivery<?> delivery = get();
      return this == other
          || (delivery != null && other instanceof Key key && key.refersTo(delivery));
    }

    @Override
    public int hashCode() {
      return hash;
    }
  }
}

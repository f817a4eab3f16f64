package dev.caryatid.p2p.kademlia;

import com.google.protobuf.ByteString;
import dev.caryatid.p2p.PeerId;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.PriorityQueue;
import java.util.SplittableRandom;
import java.util.function.BiPredicate;
import java.util.function.Consumer;
import java.util.random.RandomGenerator;

/** Kademlia nodes on a seeded network and clock. A message takes 10 to 50 ms each way. */
final class Simulation {
  private static final long TIMEOUT_MILLIS = 5000;

  private record Event(long at, long order, Runnable action) {}

  final List<Kademlia> alive = new ArrayList<>();
  final SplittableRandom random;
  double loss;
  BiPredicate<Contact, Contact> cut = (from, to) -> false;
  final Map<Contact, Long> clockErrors = new HashMap<>();
  long now = 1_700_000_000_000L;

  private final Map<PeerId, Kademlia> byId = new HashMap<>();
  private final PriorityQueue<Event> events =
      new PriorityQueue<>(Comparator.comparingLong(Event::at).thenComparingLong(Event::order));
  private long order;

  Simulation(long seed, int size) {
    random = new SplittableRandom(seed);
    for (int i = 0; i < size; i++) {
      join();
    }
  }

  Kademlia join() {
    Contact self = Contact.of(newId());
    var node = new Kademlia(self, new World(self), Journal.NONE, true);
    if (!alive.isEmpty()) {
      node.heard(any().self);
    }
    alive.add(node);
    byId.put(self.id(), node);
    this.<Boolean>await(done -> node.upkeep.refresh(() -> done.accept(true)));
    return node;
  }

  PeerId newId() {
    byte[] id = new byte[34];
    random.nextBytes(id);
    id[0] = 0x12;
    id[1] = 32;
    return PeerId.fromBytes(id);
  }

  Kademlia any() {
    return alive.get(random.nextInt(alive.size()));
  }

  void kill(Kademlia node) {
    alive.remove(node);
    byId.remove(node.self.id());
  }

  int put(Kademlia node, String key, String value) {
    return this.<Integer>await(
        done ->
            node.put(
                ByteString.copyFromUtf8(key),
                value == null ? null : ByteString.copyFromUtf8(value),
                done::accept));
  }

  String get(Kademlia node, String key) {
    Entry entry =
        this.<Kademlia.Reading>await(done -> node.get(ByteString.copyFromUtf8(key), done)).newest();
    return entry == null || entry.removed() ? null : entry.value().toStringUtf8();
  }

  <T> T await(Consumer<Consumer<T>> operation) {
    List<T> result = new ArrayList<>();
    operation.accept(result::add);
    while (result.isEmpty()) {
      step();
    }
    return result.getFirst();
  }

  void pass(long millis) {
    this.<Boolean>await(done -> schedule(millis, () -> done.accept(true)));
  }

  private void step() {
    Event next = events.remove();
    now = next.at;
    next.action.run();
  }

  private void schedule(long millis, Runnable action) {
    events.add(new Event(now + millis, order++, action));
  }

  private final class World implements Surroundings {
    private final Contact self;

    World(Contact self) {
      this.self = self;
    }

    @Override
    public long now() {
      return now + clockErrors.getOrDefault(self, 0L);
    }

    @Override
    public RandomGenerator random() {
      return random;
    }

    @Override
    public void after(long millis, Runnable action) {
      schedule(
          millis,
          () -> {
            if (byId.containsKey(self.id())) {
              action.run();
            }
          });
    }

    @Override
    public void send(Contact to, Message message, Consumer<Message> onReply) {
      after(
          random.nextLong(10, 51),
          () -> {
            Kademlia peer = byId.get(to.id());
            if (peer == null || cut.test(self, to) || random.nextDouble() < loss) {
              after(TIMEOUT_MILLIS, () -> onReply.accept(null));
              return;
            }
            peer.heard(self);
            Message reply = peer.answer(self.id(), message);
            after(random.nextLong(10, 51), () -> onReply.accept(reply));
          });
    }
  }
}

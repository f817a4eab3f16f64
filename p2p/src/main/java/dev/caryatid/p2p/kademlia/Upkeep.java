package dev.caryatid.p2p.kademlia;

import static dev.caryatid.p2p.kademlia.Kademlia.K;
import static java.util.concurrent.TimeUnit.HOURS;
import static java.util.concurrent.TimeUnit.MINUTES;

import com.google.protobuf.ByteString;
import dev.caryatid.p2p.kademlia.RecordStore.Held;
import java.util.ArrayDeque;
import java.util.Comparator;
import java.util.Deque;
import java.util.List;
import java.util.function.Consumer;

/**
 * What a node does unasked: it refreshes its buckets, hands records to newcomers, and replicates,
 * republishes and expires them. A few jobs run at a time, so that users' operations come first.
 */
final class Upkeep {
  private static final long REFRESH_MILLIS = MINUTES.toMillis(10);
  private static final long REPLICATE_MILLIS = HOURS.toMillis(1);
  private static final long REPUBLISH_MILLIS = HOURS.toMillis(22);
  private static final long REPROVIDE_MILLIS = HOURS.toMillis(12);
  private static final int MAX_RUNNING = 8;

  /** A job beyond this is dropped, and left to the next round of replication. */
  private static final int MAX_WAITING = 65_536;

  /** How many of a record's nearest holders send it to a newcomer. */
  private static final int GIVERS = 3;

  /** A key in a bucket is found by trial, which takes twice as long for each bit. */
  private static final int MAX_REFRESHED_BITS = 16;

  private final Kademlia node;

  /** Each job is given what to run when it is done. */
  private final Deque<Consumer<Runnable>> waiting = new ArrayDeque<>();

  private int running;
  private boolean pumping;

  Upkeep(Kademlia node) {
    this.node = node;
  }

  void start() {
    every(REFRESH_MILLIS, () -> refresh(() -> {}));
    every(REPLICATE_MILLIS, this::replicate);
    every(REPROVIDE_MILLIS, this::reprovide);
  }

  private void every(long millis, Runnable job) {
    node.world.after(
        millis - node.world.random().nextLong(millis / 10),
        () -> {
          every(millis, job);
          job.run();
        });
  }

  /** Looks up this node's own place, and then one in each bucket that that did not cover. */
  void refresh(Runnable then) {
    node.table.contacts(true).forEach(node::checkAlive);
    node.findNearest(
        node.selfBytes,
        near -> {
          int buckets =
              near.nearest().size() < K
                  ? 0
                  : node.self.point().sharedBits(near.nearest().getLast().point()) + 1;
          int[] left = {Math.min(buckets, MAX_REFRESHED_BITS)};
          if (left[0] == 0) {
            then.run();
          }
          for (int bits = left[0] - 1; bits >= 0; bits--) {
            node.findNearest(
                keySharing(bits),
                result -> {
                  if (--left[0] == 0) {
                    then.run();
                  }
                });
          }
        });
  }

  /** The key has the form of a peer id, which some implementations insist on. */
  private ByteString keySharing(int bits) {
    byte[] key = new byte[34];
    do {
      node.world.random().nextBytes(key);
      key[0] = 0x12;
      key[1] = 32;
    } while (node.self.point().sharedBits(Point.of(key)) != bits);
    return ByteString.copyFrom(key);
  }

  /** Gives a newcomer what it is now among the nearest to. */
  void welcome(Contact newcomer) {
    for (Held held : node.records.all()) {
      List<Contact> nearest = node.table.nearest(held.point());
      Comparator<Contact> order = held.point().nearestFirst();
      long nearerHolders =
          nearest.stream()
              .filter(c -> !c.equals(newcomer) && order.compare(c, node.self) < 0)
              .count();
      if (nearerHolders < GIVERS && belongs(newcomer, nearest, order)) {
        sendLater(newcomer, Message.put(held.entry()));
      }
    }
    for (ByteString key : node.provided) {
      Point point = Point.of(key.toByteArray());
      if (belongs(newcomer, node.table.nearest(point), point.nearestFirst())) {
        sendLater(newcomer, Message.addProvider(key, node.self.id()));
      }
    }
  }

  private static boolean belongs(
      Contact contact, List<Contact> nearest, Comparator<Contact> order) {
    return nearest.size() < K || order.compare(contact, nearest.getLast()) <= 0;
  }

  void sendLater(Contact to, Message message) {
    queue(
        done -> {
          boolean withdrawn = message.entry() == null && !node.provided.contains(message.key());
          if (withdrawn || node.table.isFailing(to)) {
            done.run();
          } else {
            node.call(to, message, reply -> done.run());
          }
        });
  }

  /** A record that another node has just sent here was sent to the rest of its nodes too. */
  private void replicate() {
    long now = node.world.now();
    node.records.expire(now);
    node.providers.expire(now);
    for (Held held : node.records.all()) {
      if (isDue(held.entry()) || now - held.received() >= REPLICATE_MILLIS) {
        queue(done -> replicate(held.entry().key(), done));
      }
    }
  }

  private boolean isDue(Entry entry) {
    return !entry.removed()
        && entry.publisher().equals(node.selfBytes)
        && entry.expires() - node.world.now() <= Kademlia.LIFE_MILLIS - REPUBLISH_MILLIS;
  }

  /** Reads first, so that a publisher does not renew what somebody has replaced. */
  private void replicate(ByteString key, Runnable done) {
    node.read(
        key,
        reading -> {
          Entry newest = reading.newest();
          if (newest == null) {
            done.run();
            return;
          }
          long now = node.world.now();
          Entry own = node.records.get(key, now);
          Entry entry =
              own != null && isDue(own) && !newest.isNewerThan(own)
                  ? own.expiring(now + Kademlia.LIFE_MILLIS)
                  : newest;
          node.records.put(entry, node.self.id(), now);
          node.sendToAll(reading.nearest(), Message.put(entry), taken -> done.run());
        });
  }

  void reprovide() {
    for (ByteString key : List.copyOf(node.provided)) {
      queue(done -> node.announce(key, told -> done.run()));
    }
  }

  boolean isIdle() {
    return running == 0 && waiting.isEmpty();
  }

  private void queue(Consumer<Runnable> job) {
    if (waiting.size() < MAX_WAITING) {
      waiting.add(job);
    }
    pump();
  }

  /** A job may be done at once, which must not deepen the stack. */
  private void pump() {
    if (pumping) {
      return;
    }
    pumping = true;
    try {
      while (running < MAX_RUNNING && !waiting.isEmpty()) {
        running++;
        waiting
            .remove()
            .accept(
                () -> {
                  running--;
                  pump();
                });
      }
    } finally {
      pumping = false;
    }
  }
}

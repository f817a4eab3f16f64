package dev.caryatid.p2p.kademlia;

import static dev.caryatid.p2p.kademlia.Kademlia.K;

import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.SequencedSet;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The k-buckets. A contact that fails is told to nobody, but keeps its place until there is a
 * replacement or it has failed often, so that a node whose own link is down still knows whom to
 * try.
 */
final class RoutingTable {
  private static final int MAX_FAILURES = 12;
  private static final int MAX_REPLACEMENTS = 10;
  private static final long TRUSTED_MILLIS = 60_000;

  private static final class Slot {
    final Contact contact;
    long heard;
    int failures;

    Slot(Contact contact, long heard) {
      this.contact = contact;
      this.heard = heard;
    }
  }

  /** The least recently heard comes first, in both. */
  private record Bucket(List<Slot> slots, SequencedSet<Contact> replacements) {
    @Nullable Slot find(Contact contact) {
      for (Slot slot : slots) {
        if (slot.contact.point().equals(contact.point())) {
          return slot;
        }
      }
      return null;
    }
  }

  private final Point self;
  private final Consumer<Contact> checkAlive;

  /** By the number of bits shared with this node. */
  private final List<Bucket> buckets = new ArrayList<>();

  RoutingTable(Point self, Consumer<Contact> checkAlive) {
    this.self = self;
    this.checkAlive = checkAlive;
  }

  /** Notes that a DHT server is alive, and returns whether that is news. */
  boolean heard(Contact contact, long now) {
    Bucket bucket = bucket(contact);
    Slot slot = bucket.find(contact);
    boolean news = slot == null ? !bucket.replacements.remove(contact) : slot.failures > 0;
    if (slot != null) {
      bucket.slots.remove(slot);
    } else if (bucket.slots.size() == K) {
      bucket.slots.stream().filter(s -> s.failures > 0).findFirst().ifPresent(bucket.slots::remove);
    }
    if (bucket.slots.size() < K) {
      bucket.slots.add(new Slot(contact, now));
      return news;
    }
    bucket.replacements.add(contact);
    if (bucket.replacements.size() > MAX_REPLACEMENTS) {
      bucket.replacements.removeFirst();
    }
    Slot oldest = bucket.slots.getFirst();
    if (now - oldest.heard > TRUSTED_MILLIS) {
      oldest.heard = now;
      checkAlive.accept(oldest.contact);
    }
    return news;
  }

  /** Returns how often in a row the contact has failed, or 0 if it is not in the table now. */
  int failed(Contact contact) {
    Bucket bucket = bucket(contact);
    bucket.replacements.remove(contact);
    Slot slot = bucket.find(contact);
    if (slot == null) {
      return 0;
    }
    if (!bucket.replacements.isEmpty()) {
      bucket.slots.remove(slot);
      bucket.slots.addFirst(new Slot(bucket.replacements.removeLast(), 0));
      return 0;
    }
    if (++slot.failures >= MAX_FAILURES) {
      bucket.slots.remove(slot);
    }
    return slot.failures;
  }

  /** Returns up to k contacts that have not failed, the nearest first. */
  List<Contact> nearest(Point target) {
    // The target's own bucket is nearest, then all deeper ones together, then the rest going up.
    int home = Math.min(self.sharedBits(target), buckets.size());
    List<Contact> found = new ArrayList<>();
    addLive(home, home + 1, found);
    if (found.size() < K) {
      addLive(home + 1, buckets.size(), found);
    }
    for (int i = home - 1; i >= 0 && found.size() < K; i--) {
      addLive(i, i + 1, found);
    }
    found.sort(target.nearestFirst());
    return found.subList(0, Math.min(K, found.size()));
  }

  boolean isFailing(Contact contact) {
    Slot slot = bucket(contact).find(contact);
    return slot != null && slot.failures > 0;
  }

  List<Contact> contacts(boolean failing) {
    return buckets.stream()
        .flatMap(bucket -> bucket.slots.stream())
        .filter(slot -> (slot.failures > 0) == failing)
        .map(slot -> slot.contact)
        .toList();
  }

  private void addLive(int from, int to, List<Contact> found) {
    for (int i = from; i < Math.min(to, buckets.size()); i++) {
      for (Slot slot : buckets.get(i).slots) {
        if (slot.failures == 0) {
          found.add(slot.contact);
        }
      }
    }
  }

  private Bucket bucket(Contact contact) {
    int index = self.sharedBits(contact.point());
    while (buckets.size() <= index) {
      buckets.add(new Bucket(new ArrayList<>(), new LinkedHashSet<>()));
    }
    return buckets.get(index);
  }
}

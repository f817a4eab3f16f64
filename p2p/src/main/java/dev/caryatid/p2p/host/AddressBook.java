package dev.caryatid.p2p.host;

import dev.caryatid.p2p.Multiaddr;
import dev.caryatid.p2p.PeerId;
import dev.caryatid.p2p.concurrent.BargingLock;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.SequencedMap;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;

/**
 * Where the 8,192 most recently used peers can be dialled. What others say of a peer is kept apart,
 * so it cannot displace an address that worked or that the peer gave itself.
 *
 * <p>Any thread may call it. One lock guards the map, whose order even a read changes.
 */
public final class AddressBook {
  /** Of each kind, for one peer. It bounds how many dials a peer can make us try. */
  static final int MAX_ADDRESSES = 16;

  /** More than a full routing table and all connections together. */
  private static final int MAX_PEERS = 8192;

  private record Entry(List<Multiaddr> dialled, List<Multiaddr> own, List<Multiaddr> hearsay) {}

  private static final Entry EMPTY = new Entry(List.of(), List.of(), List.of());

  private final BargingLock lock = new BargingLock();
  private final SequencedMap<PeerId, Entry> entries = new LinkedHashMap<>(16, 0.75f, true);

  AddressBook() {}

  /** Notes what somebody says of a peer. The newest is tried first. */
  public void add(PeerId peer, Collection<Multiaddr> addresses) {
    if (!addresses.isEmpty()) {
      change(peer, was -> new Entry(was.dialled, was.own, merge(addresses, was.hearsay)));
    }
  }

  /** Returns a peer's addresses, the likeliest first. */
  public List<Multiaddr> get(PeerId peer) {
    lock.lock();
    try {
      Entry entry = entries.getOrDefault(peer, EMPTY);
      return Stream.of(entry.dialled, entry.own, entry.hearsay)
          .flatMap(List::stream)
          .distinct()
          .toList();
    } finally {
      lock.unlock();
    }
  }

  void identified(PeerInfo info) {
    // A peer that is connected and says where it listens has outdated what others said.
    change(
        info.id(),
        was ->
            new Entry(
                was.dialled,
                info.addresses(),
                info.addresses().isEmpty() ? was.hearsay : List.of()));
  }

  void dialled(PeerId peer, Multiaddr address) {
    change(peer, was -> new Entry(List.of(address), was.own, was.hearsay));
  }

  private void change(PeerId peer, UnaryOperator<Entry> change) {
    lock.lock();
    try {
      entries.put(peer, change.apply(entries.getOrDefault(peer, EMPTY)));
      if (entries.size() > MAX_PEERS) {
        entries.pollFirstEntry();
      }
    } finally {
      lock.unlock();
    }
  }

  private static List<Multiaddr> merge(Collection<Multiaddr> first, List<Multiaddr> second) {
    return usable(Stream.concat(first.stream(), second.stream()).toList());
  }

  static List<Multiaddr> usable(List<Multiaddr> addresses) {
    return addresses.stream()
        .filter(address -> address.port() != 0)
        .map(Multiaddr::withoutPeerId)
        .distinct()
        .limit(MAX_ADDRESSES)
        .toList();
  }
}

package dev.caryatid.p2p.kademlia;

import static java.util.concurrent.TimeUnit.DAYS;
import static java.util.concurrent.TimeUnit.HOURS;

import com.google.protobuf.ByteString;
import dev.caryatid.p2p.PeerId;
import dev.caryatid.p2p.kademlia.Message.Verb;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.IntConsumer;
import org.jspecify.annotations.Nullable;

/**
 * One node's part in the DHT: its operations, and its answers to others. It runs on one thread and
 * never blocks, so the same code serves real peers and a simulation.
 *
 * <p>A put first reads the k nearest nodes and outbids the highest version there, and a get takes
 * the highest version among the k nearest. So a get after a put sees it, whatever the clocks say.
 */
final class Kademlia {
  static final int K = 20;
  static final long LIFE_MILLIS = HOURS.toMillis(48);

  /** A version further ahead is refused, so one can always be outbid. */
  private static final long MAX_AHEAD_MILLIS = DAYS.toMillis(1);

  private static final long RECHECK_MILLIS = 5000;
  private static final int QUICK_RECHECKS = 3;

  /**
   * What a read found.
   *
   * @param newest the highest version, which may mark a removal
   * @param nearest the nodes that replied
   * @param behind those of them that lack that version
   * @param ahead those that hold a version too far ahead of our clock to be outbid
   */
  record Reading(
      @Nullable Entry newest, List<Contact> nearest, List<Contact> behind, Set<Contact> ahead) {}

  final Contact self;
  final ByteString selfBytes;
  final Surroundings world;
  final boolean server;
  final RoutingTable table;
  final RecordStore records;
  final ProviderStore providers = new ProviderStore();
  final Set<ByteString> provided = new LinkedHashSet<>();
  final Upkeep upkeep;

  private final Journal journal;

  /** A node that is no server uses the DHT, but stores nothing for it. */
  Kademlia(Contact self, Surroundings world, Journal journal, boolean server) {
    this.self = self;
    this.selfBytes = ByteString.copyFrom(self.id().toBytes());
    this.world = world;
    this.journal = journal;
    this.server = server;
    this.table = new RoutingTable(self.point(), this::checkAlive);
    this.records = new RecordStore(journal);
    this.upkeep = new Upkeep(this);
  }

  /** Notes that a DHT server is alive. */
  void heard(Contact contact) {
    if (table.heard(contact, world.now())) {
      upkeep.welcome(contact);
    }
  }

  void failed(Contact contact) {
    int failures = table.failed(contact);
    if (failures > 0 && failures <= QUICK_RECHECKS) {
      world.after(failures * RECHECK_MILLIS, () -> checkAlive(contact));
    }
  }

  void checkAlive(Contact contact) {
    call(contact, Message.of(Verb.FIND_NODE, selfBytes), reply -> {});
  }

  void call(Contact to, Message message, Consumer<@Nullable Message> onReply) {
    world.send(
        to,
        message,
        reply -> {
          if (reply == null) {
            failed(to);
          } else {
            heard(to);
          }
          onReply.accept(reply);
        });
  }

  void findNearest(ByteString key, Consumer<Lookup.Result> then) {
    Lookup.run(this, Message.of(Verb.FIND_NODE, key), (from, reply) -> {}, then);
  }

  void read(ByteString key, Consumer<Reading> then) {
    Map<Contact, Entry> found = new HashMap<>();
    Set<Contact> ahead = new HashSet<>();
    Lookup.run(
        this,
        Message.of(Verb.GET_VALUE, key),
        (from, reply) -> {
          Entry entry = reply.entry();
          if (entry != null && entry.key().equals(key) && isPlausible(entry)) {
            found.put(from, entry);
          } else if (entry != null && entry.key().equals(key)) {
            ahead.add(from);
          }
        },
        result -> {
          Entry newest = records.get(key, world.now());
          for (Entry entry : found.values()) {
            newest = newest == null || entry.isNewerThan(newest) ? entry : newest;
          }
          List<Contact> behind = new ArrayList<>();
          for (Contact contact : result.nearest()) {
            if (newest != null && lacks(found.get(contact), newest)) {
              behind.add(contact);
            }
          }
          then.accept(new Reading(newest, result.nearest(), behind, ahead));
        });
  }

  /** A node that keeps no versions would otherwise be repaired at every read. */
  private static boolean lacks(@Nullable Entry has, Entry newest) {
    if (has == null) {
      return !newest.removed();
    }
    return has.stamp() == 0
        ? newest.removed() || !has.value().equals(newest.value())
        : newest.isNewerThan(has);
  }

  /** Reads, and then brings the nodes that were behind up to date. */
  void get(ByteString key, Consumer<Reading> then) {
    read(
        key,
        reading -> {
          Entry newest = reading.newest;
          if (newest != null) {
            // Without a version, ours would take the repair for a fresh put.
            if (newest.stamp() > 0) {
              reading.behind.forEach(contact -> upkeep.sendLater(contact, Message.put(newest)));
            }
            if (records.get(key, world.now()) != null) {
              records.put(newest, self.id(), world.now());
            }
          }
          then.accept(reading);
        });
  }

  /**
   * Stores a value, or removes it if null. {@code then} learns how many nodes took it, which is
   * none if all others refused.
   */
  void put(ByteString key, @Nullable ByteString value, IntConsumer then) {
    read(
        key,
        reading -> {
          var entry =
              new Entry(
                  key,
                  value == null ? ByteString.EMPTY : value,
                  value == null,
                  stampAbove(reading.newest),
                  selfBytes,
                  world.now() + LIFE_MILLIS);
          sendToAll(
              reading.nearest.stream().filter(contact -> !reading.ahead.contains(contact)).toList(),
              Message.put(entry),
              taken -> {
                // Readers elsewhere would never see a record that only this node accepts.
                boolean refused = taken == 0 && !reading.nearest.isEmpty();
                boolean here = server && !refused && records.put(entry, self.id(), world.now());
                // A copy here counts only if a reader would come here for it.
                boolean counts = here && isAmong(reading.nearest, Point.of(key.toByteArray()));
                then.accept(taken + (counts ? 1 : 0));
              });
        });
  }

  private boolean isAmong(List<Contact> nearest, Point point) {
    return nearest.size() < K || point.nearestFirst().compare(self, nearest.getLast()) < 0;
  }

  private long stampAbove(@Nullable Entry known) {
    return Math.max(world.now() * 1000, known == null ? 0 : known.stamp() + 1);
  }

  private boolean isPlausible(Entry entry) {
    return entry.stamp() >= 0 && entry.stamp() / 1000 <= world.now() + MAX_AHEAD_MILLIS;
  }

  void sendToAll(List<Contact> contacts, Message message, IntConsumer then) {
    int[] leftAndTaken = {contacts.size(), 0};
    if (contacts.isEmpty()) {
      then.accept(0);
    }
    for (Contact contact : contacts) {
      call(
          contact,
          message,
          reply -> {
            boolean taken = reply != null && (message.entry() == null || reply.entry() != null);
            leftAndTaken[1] += taken ? 1 : 0;
            if (--leftAndTaken[0] == 0) {
              then.accept(leftAndTaken[1]);
            }
          });
    }
  }

  /** {@code then} learns how many other nodes were told. */
  void provide(ByteString key, IntConsumer then) {
    if (provided.add(key)) {
      journal.providing(key, true);
    }
    announce(key, then);
  }

  void announce(ByteString key, IntConsumer then) {
    findNearest(
        key,
        result ->
            sendToAll(
                provided.contains(key) ? result.nearest() : List.of(),
                Message.addProvider(key, self.id()),
                then));
  }

  void stopProviding(ByteString key, Runnable then) {
    provided.remove(key);
    journal.providing(key, false);
    var withdrawal = new Message(Verb.GET_PROVIDERS, key, null, List.of(), List.of(), true);
    Lookup.run(this, withdrawal, (from, reply) -> {}, result -> then.run());
  }

  /** Shows providers as they are found, some of them more than once. */
  void findProviders(ByteString key, Consumer<PeerId> found, Consumer<Lookup.Result> then) {
    providersOf(key).forEach(found);
    Lookup.run(
        this,
        Message.of(Verb.GET_PROVIDERS, key),
        (from, reply) ->
            reply.providers().stream().filter(id -> !id.equals(self.id())).forEach(found),
        then);
  }

  private List<PeerId> providersOf(ByteString key) {
    List<PeerId> known = new ArrayList<>(providers.get(key, world.now()));
    if (provided.contains(key)) {
      known.addFirst(self.id());
    }
    return known;
  }

  /** Answers a peer. The answer to ADD_PROVIDER is not for the wire. */
  Message answer(PeerId from, Message request) {
    ByteString key = request.key();
    Entry entry = null;
    List<PeerId> known = List.of();
    switch (request.type()) {
      case PUT_VALUE -> {
        Entry offered = request.entry();
        return offered != null && take(from, offered)
            ? Message.put(offered)
            : Message.of(Verb.PUT_VALUE, key);
      }
      case ADD_PROVIDER -> {
        if (request.providers().contains(from)) {
          providers.add(key, from, world.now() + LIFE_MILLIS);
        }
        return Message.of(Verb.ADD_PROVIDER, key);
      }
      case GET_PROVIDERS -> {
        if (request.withdraw()) {
          providers.remove(key, from);
        }
        known = providersOf(key);
      }
      case GET_VALUE -> entry = records.get(key, world.now());
      case FIND_NODE, PING -> {}
    }
    List<Contact> closer = new ArrayList<>(table.nearest(Point.of(key.toByteArray())));
    closer.removeIf(contact -> contact.id().equals(from));
    return new Message(request.type(), key, entry, closer, known, false);
  }

  /** A record without a version is new if its publisher sent it, and otherwise a mere copy. */
  private boolean take(PeerId from, Entry offered) {
    if (!isPlausible(offered)) {
      return false;
    }
    boolean fresh =
        offered.stamp() == 0
            && (offered.publisher().isEmpty()
                || offered.publisher().equals(ByteString.copyFrom(from.toBytes())));
    long now = world.now();
    Entry entry = fresh ? offered.withStamp(stampAbove(records.get(offered.key(), now))) : offered;
    return records.put(entry, from, now);
  }
}

package dev.caryatid.p2p.kademlia;

import com.google.protobuf.ByteString;
import com.google.protobuf.InvalidProtocolBufferException;
import dev.caryatid.p2p.Multiaddr;
import dev.caryatid.p2p.PeerException;
import dev.caryatid.p2p.PeerException.Kind;
import dev.caryatid.p2p.PeerId;
import dev.caryatid.p2p.store.Store;
import dev.caryatid.p2p.store.Table;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Objects;
import java.util.function.BiConsumer;
import org.h2.mvstore.MVStoreException;

/**
 * The file {@code dht.mv}, an MVStore whose store version is this format's. Its maps have text
 * keys:
 *
 * <ul>
 *   <li>{@code records}: the key in hex, to a PUT_VALUE message whose one provider is the record's
 *       sender;
 *   <li>{@code expiries}: the key in hex, to its expiry in milliseconds;
 *   <li>{@code provided}: the key in hex, to true;
 *   <li>{@code peers}: the peer id, to Kademlia's Peer message.
 * </ul>
 *
 * Each change is written before it is acknowledged, so it survives a kill of the process.
 */
final class DiskJournal implements Journal, AutoCloseable {
  private static final int VERSION = 1;
  private static final int MAX_PEERS = 256;

  private final Store store;
  private final Table<byte[]> records;
  private final Table<Long> expiries;
  private final Table<Boolean> provided;
  private final Table<byte[]> peers;

  private DiskJournal(Store store) {
    this.store = store;
    records = store.table("records");
    expiries = store.table("expiries");
    provided = store.table("provided");
    peers = store.table("peers");
  }

  static DiskJournal open(Path folder) {
    Path file = folder.resolve("dht.mv").toAbsolutePath();
    try {
      return new DiskJournal(Store.open(file, VERSION, Store.Durability.KILL));
    } catch (IOException e) {
      throw new PeerException(Kind.SETUP, String.valueOf(e.getMessage()), e);
    }
  }

  /** Fills a new node, and shows the peers that were known. */
  void load(Kademlia node, BiConsumer<PeerId, List<Multiaddr>> known) {
    try {
      records.forEach(
          (key, bytes) -> {
            Message put = KadWire.decode(bytes, 0, (peer, addresses) -> {});
            long expires = Objects.requireNonNullElse(expiries.get(key), 0L);
            Entry entry = Objects.requireNonNull(put.entry()).expiring(expires);
            node.records.restore(entry, put.providers().getFirst(), node.world.now());
          });
      provided.forEach((key, unused) -> node.provided.add(ByteString.fromHex(key)));
      List<byte[]> met = new ArrayList<>();
      peers.forEach((id, peer) -> met.add(peer));
      for (byte[] peer : met) {
        KadWire.decodePeer(ByteString.copyFrom(peer), known);
      }
    } catch (InvalidProtocolBufferException | RuntimeException e) {
      throw new PeerException(Kind.SETUP, "the data directory's dht.mv is damaged: " + e, e);
    }
  }

  @Override
  public void stored(Entry entry, PeerId sender) {
    var put =
        new Message(Message.Verb.PUT_VALUE, entry.key(), entry, List.of(), List.of(sender), false);
    change(
        () -> {
          expiries.put(hex(entry.key()), entry.expires());
          records.put(hex(entry.key()), KadWire.encode(put, entry.expires(), peer -> List.of()));
        });
  }

  @Override
  public void expired(ByteString key) {
    change(
        () -> {
          records.remove(hex(key));
          expiries.remove(hex(key));
        });
  }

  @Override
  public void providing(ByteString key, boolean provides) {
    change(provides ? () -> provided.put(hex(key), true) : () -> provided.remove(hex(key)));
  }

  /** Remembers a peer, in place of an arbitrary one when there are many. */
  void met(PeerId peer, List<Multiaddr> addresses) {
    change(
        () -> {
          if (peers.size() >= MAX_PEERS && peers.get(peer.toString()) == null) {
            peers.remove(peers.keyAt(Math.floorMod(peer.hashCode(), MAX_PEERS)));
          }
          peers.put(peer.toString(), KadWire.encode(peer, addresses).toByteArray());
        });
  }

  /** A full disk must not take the node out of the DHT. */
  private void change(Runnable change) {
    if (store.isClosed()) {
      return;
    }
    try {
      change.run();
      store.commit();
    } catch (MVStoreException e) {
      DhtService.log.error("cannot write dht.mv; changes are kept in memory alone", e);
    }
  }

  private static String hex(ByteString key) {
    return HexFormat.of().formatHex(key.toByteArray());
  }

  @Override
  public void close() {
    store.close();
  }
}

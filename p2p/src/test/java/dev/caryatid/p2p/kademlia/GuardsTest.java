package dev.caryatid.p2p.kademlia;

import static dev.caryatid.p2p.Nodes.assertFails;
import static java.util.concurrent.TimeUnit.HOURS;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.ByteString;
import dev.caryatid.p2p.Multiaddr;
import dev.caryatid.p2p.PeerException.Kind;
import dev.caryatid.p2p.PeerId;
import java.nio.file.Path;
import java.util.Collections;
import java.util.List;
import java.util.stream.IntStream;
import org.h2.mvstore.MVStore;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What one node does with messages that it should not believe, or has no room for. */
class GuardsTest {
  private static final ByteString KEY = ByteString.copyFromUtf8("k");

  private final Simulation net = new Simulation(7, 3);
  private final Kademlia node = net.alive.getFirst();
  private final PeerId stranger = net.newId();

  private boolean offer(PeerId from, String key, String value, long stamp, PeerId publisher) {
    var entry =
        new Entry(
            ByteString.copyFromUtf8(key),
            ByteString.copyFromUtf8(value),
            false,
            stamp,
            ByteString.copyFrom(publisher.toBytes()),
            net.now + HOURS.toMillis(1));
    return node.answer(from, Message.put(entry)).entry() != null;
  }

  @Test
  void aProviderRecordForSomeoneElseIsRefused() {
    node.answer(stranger, Message.addProvider(KEY, net.newId()));

    assertThat(node.providers.get(KEY, net.now)).isEmpty();
  }

  @Test
  void aStampInTheFutureCannotPinAKey() {
    assertThat(offer(stranger, "k", "pinned", Long.MAX_VALUE, stranger)).isFalse();
    assertThat(offer(stranger, "k", "pinned", (net.now + HOURS.toMillis(24)) * 1000, stranger))
        .isTrue();

    net.put(net.alive.getLast(), "k", "free");

    assertThat(net.get(node, "k")).isEqualTo("free");
  }

  @Test
  void aRecordWithoutAStampWinsOnlyWhenItsPublisherSendsIt() {
    net.put(node, "k", "ours");

    offer(stranger, "k", "stale copy", 0, net.newId());
    assertThat(net.get(node, "k")).isEqualTo("ours");
    offer(stranger, "k", "fresh put", 0, stranger);
    assertThat(net.get(node, "k")).isEqualTo("fresh put");
  }

  @Test
  void recordsAreBoundedForEachPeerAndInAll() {
    for (int peer = 0; peer < 5; peer++) {
      PeerId from = net.newId();
      long taken =
          IntStream.range(0, RecordStore.MAX_PER_PEER + 10)
              .filter(n -> offer(from, from.hashCode() + "/" + n, "v", 1, from))
              .count();
      assertThat(taken).isEqualTo(peer < 4 ? RecordStore.MAX_PER_PEER : 0);
    }
    assertThat(node.records.all()).hasSize(RecordStore.MAX_RECORDS);
  }

  @Test
  void providersAreBoundedForEachKeyForEachPeerAndInAll() {
    for (int n = 0; n < 200; n++) {
      PeerId provider = net.newId();
      node.answer(provider, Message.addProvider(KEY, provider));
    }
    assertThat(node.providers.get(KEY, net.now)).hasSize(ProviderStore.MAX_PER_KEY);

    long[] kept = IntStream.range(0, 17).mapToLong(peer -> provideMany(net.newId())).toArray();
    assertThat(kept).startsWith(ProviderStore.MAX_PER_PEER).endsWith(0);
  }

  private long provideMany(PeerId provider) {
    return IntStream.range(0, 1100)
        .mapToObj(n -> ByteString.copyFromUtf8("key" + n))
        .filter(
            key -> {
              node.answer(provider, Message.addProvider(key, provider));
              return node.providers.get(key, net.now).contains(provider);
            })
        .count();
  }

  @Test
  void theLargestReplyFitsWhatRustReads() {
    ByteString key = ByteString.copyFrom(new byte[KadWire.MAX_KEY_BYTES]);
    ByteString value = ByteString.copyFrom(new byte[KadWire.MAX_RECORD_BYTES - key.size()]);
    var entry = new Entry(key, value, false, net.now * 1000, node.selfBytes, net.now + 1000);
    List<Contact> closer = IntStream.range(0, 20).mapToObj(n -> Contact.of(net.newId())).toList();
    Multiaddr wordy = Multiaddr.parse("/dns/" + "x".repeat(100) + "/udp/1/quic-v1");
    var reply = new Message(Message.Verb.GET_VALUE, key, entry, closer, List.of(), false);

    byte[] bytes = KadWire.encode(reply, net.now, peer -> Collections.nCopies(8, wordy));

    assertThat(bytes.length).isLessThanOrEqualTo(16 * 1024);
    Message read = KadWire.decode(bytes, net.now, (peer, addresses) -> {});
    assertThat(read.entry()).isEqualTo(entry);
    assertThat(read.closer()).isNotEmpty();
  }

  @Test
  void aStoreOfANewerFormatIsLeftAlone(@TempDir Path folder) {
    try (MVStore newer = MVStore.open(folder.resolve("dht.mv").toString())) {
      newer.setStoreVersion(2);
    }

    assertFails(Kind.SETUP, () -> DiskJournal.open(folder)).hasMessageContaining("newer");
  }
}

package dev.caryatid.p2p.gossip;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.ByteString;
import dev.caryatid.p2p.Node;
import dev.caryatid.p2p.PeerException;
import dev.caryatid.p2p.PeerId;
import dev.caryatid.p2p.host.Host;
import dev.caryatid.p2p.host.PeerStream;
import dev.caryatid.p2p.identity.Identity;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

@Timeout(60)
class GuardsTest {
  private static final Duration PATIENCE = Duration.ofSeconds(30);

  private final Identity author = Identity.generate();

  private Signed signed(Identity signer, long number, String text) {
    return Signed.by(signer, author.peerId(), number, "t", ByteString.copyFromUtf8(text));
  }

  @Test
  void forgedAndReplayedMessagesAreDroppedAndShutNoRealOneOut() {
    try (Node node = Node.builder().start();
        Host sender = new Host(Identity.generate(), peer -> true)) {
      var messages = node.pubSub().subscribe("t");
      sender.connect(node.id(), node.addresses().getFirst(), PATIENCE);
      PeerStream stream = sender.open(node.id(), "/meshsub/1.1.0", PATIENCE);
      Signed real = signed(author, 1, "real");
      Signed other = signed(author, 1, "altered");
      Identity thief = Identity.generate();
      Signed stolen = signed(thief, 1, "stolen");
      Stream.of(
              stolen,
              new Signed(
                  real.author(),
                  1,
                  "t",
                  stolen.data(),
                  stolen.fields(),
                  stolen.signature(),
                  ByteString.copyFrom(thief.publicKey())),
              new Signed(
                  real.author(),
                  1,
                  "t",
                  other.data(),
                  other.fields(),
                  real.signature(),
                  real.key()),
              new Signed(
                  real.author(),
                  1,
                  "t",
                  other.data(),
                  other.fields(),
                  ByteString.EMPTY,
                  real.key()),
              real,
              real,
              signed(author, 2, "last"))
          .forEach(message -> stream.writeFrame(Rpc.of(message)));

      assertThat(messages.next(PATIENCE).orElseThrow().value()).asString().isEqualTo("real");
      assertThat(messages.next(PATIENCE).orElseThrow().value()).asString().isEqualTo("last");
    }
  }

  @Test
  void aReplayIsKnownLongAfterItsIdButAnAuthorsClockMayGoBack() {
    var seen = new Seen();
    PeerId peer = author.peerId();
    long start = 1_700_000_000_000_000_000L;
    for (long n = 0; n < 3 * Seen.MAX_IDS; n++) {
      assertThat(seen.add("id" + n, peer, start + n)).isTrue();
    }

    assertThat(seen.hasId("id7")).isFalse();
    assertThat(seen.add("id7", peer, start + 7)).isFalse();
    assertThat(seen.add("restarted", peer, start - 1_000_000_000)).isTrue();
  }

  @Test
  void aPeerOutsideAFullMeshIsOfferedAMessageAndGetsItOnAsking() {
    Map<PeerId, List<Rpc>> sent = new HashMap<>();
    var router =
        new Router(
            (peer, frame) ->
                sent.computeIfAbsent(peer, key -> new ArrayList<>()).add(Rpc.decode(frame)));
    router.setOwn("t", true);
    List<PeerId> peers = Stream.generate(() -> Identity.generate().peerId()).limit(8).toList();
    for (PeerId peer : peers) {
      router.add(peer);
      router.control(peer, Rpc.decode(Rpc.of(new Rpc.Interest("t", true, false))));
    }
    Signed message = signed(author, 1, "x");
    PeerId outsider = peers.getLast();

    router.forward(message, message.id(), peers.getFirst());
    router.heartbeat();
    assertThat(sent.get(outsider))
        .singleElement()
        .extracting(Rpc::offers)
        .isEqualTo(List.of(new Rpc.Offer("t", List.of(message.id()))));
    router.control(outsider, Rpc.decode(Rpc.want(List.of(message.id()))));

    assertThat(sent.get(outsider).getLast().messages()).containsExactly(message);
  }

  @Test
  void aChangedFrameIsReadOrRefusedAndNeverPassesForSigned() {
    var random = new Random(1);
    Signed real = signed(author, 1, "real");
    for (int round = 0; round < 1000; round++) {
      byte[] frame = Rpc.of(real);
      frame[random.nextInt(frame.length)] ^= (byte) (1 + random.nextInt(255));
      try {
        assertThat(Rpc.decode(frame).messages()).noneMatch(Signed::isAuthentic);
      } catch (PeerException refused) {
        assertThat(refused.kind()).isEqualTo(PeerException.Kind.MALFORMED);
      }
    }
  }
}

package dev.caryatid.p2p;

import static dev.caryatid.p2p.Nodes.assertFails;
import static dev.caryatid.p2p.Nodes.bytes;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.caryatid.p2p.PeerException.Kind;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.function.IntConsumer;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.RegisterExtension;

@Tag("long")
class DhtNetworkTest {
  record Pause(int wholeMinutes) {}

  private static final int RECORDS = 1000 / Integer.getInteger("shorten", 1);

  @RegisterExtension final Nodes nodes = new Nodes();

  private List<Node> network(int size) {
    List<Node> all = new ArrayList<>(List.of(nodes.alone()));
    while (all.size() < size) {
      all.add(nodes.joining(all.get(all.size() / 2)));
    }
    return all;
  }

  @Test
  void aLoneNodeIsAWholeDhtAndHandsItOnToANewcomer() {
    Node lone = nodes.alone();
    lone.dht().json(Pause.class).putRecord("t", "k", new Pause(60));
    lone.dht().provide("t", "camera");
    assertThat(lone.dht().getRecord("t", "missing")).isEmpty();

    Node newcomer = nodes.joining(lone);
    await().until(() -> lone.peers().contains(newcomer.id()) && Nodes.isSettled(lone));
    lone.close();

    assertThat(newcomer.dht().getRecord("t", "k").orElseThrow())
        .asString()
        .isEqualTo("{\"whole_minutes\":60}");
    assertThat(newcomer.dht().getProviders("t", "camera").iterator())
        .toIterable()
        .containsExactly(lone.id());
  }

  @Test
  void aGetNeverReturnsWhatAFinishedPutOrRemoveReplaced() {
    List<Node> all = network(5);

    for (int n = 0; n < 100; n++) {
      Dht<Integer> writer = all.get(n % 5).dht().cbor(Integer.class);
      if (n % 7 == 6) {
        writer.removeRecord("t", "k");
      } else {
        writer.putRecord("t", "k", 100 - n);
      }
      assertThat(all.get((n + 2) % 5).dht().cbor(Integer.class).getRecord("t", "k"))
          .isEqualTo(n % 7 == 6 ? Optional.empty() : Optional.of(100 - n));
    }
  }

  @Test
  void eachProviderIsFoundOnceUntilItStops() {
    List<Node> all = network(4);
    all.get(0).dht().provide("capabilities", "camera");
    all.get(1).dht().provide("capabilities", "camera");
    Dht<byte[]> seeker = all.get(3).dht();

    assertThat(seeker.getProviders("capabilities", "camera").iterator())
        .toIterable()
        .containsExactlyInAnyOrder(all.get(0).id(), all.get(1).id());
    all.get(0).dht().stopProviding("capabilities", "camera");
    assertThat(seeker.getProviders("capabilities", "camera").iterator())
        .toIterable()
        .containsExactly(all.get(1).id());
  }

  @Test
  void aClientNeedsAServerAndIsToldToNobody() {
    Node server = nodes.alone();
    Node client = nodes.start(Node.builder().clientOnly());
    assertFails(Kind.UNREACHABLE, () -> client.dht().putRecord("t", "k", bytes("v")));
    assertFails(Kind.UNREACHABLE, () -> client.dht().getRecord("t", "k"));

    client.connect(server.addresses().getFirst());
    client.dht().putRecord("t", "k", bytes("v"));
    Node later = nodes.joining(server);

    assertThat(later.dht().getRecord("t", "k")).isPresent();
    assertThat(later.peers()).containsExactly(server.id());
  }

  @Test
  void theLargestRecordPassesAndBadOnesNameTheCause() {
    List<Node> all = network(2);
    Dht<byte[]> dht = all.getLast().dht();

    dht.putRecord("t", "k", new byte[14_333]);
    all.getLast().close();
    Dht<byte[]> other = all.getFirst().dht();

    assertThat(other.getRecord("t", "k").orElseThrow()).hasSize(14_333);
    assertFails(Kind.TOO_LARGE, () -> other.putRecord("t", "k", new byte[14_334]))
        .hasMessageContaining("the limit is 14336");
    assertThatThrownBy(() -> other.getRecord("a/b", "k")).hasMessageContaining("has a slash");
    assertFails(Kind.CLOSED, () -> dht.getRecord("t", "k"));
  }

  @Test
  @Timeout(600)
  void fiftyNodesKeepAThousandRecordsThroughAMassKillAndAWholeTurnover() throws Exception {
    List<Node> all = network(50);
    forEachRecord(n -> all.get(n % 50).dht().putRecord("t", "key" + n, bytes("value" + n)));
    assertAllAreFound(all);

    List<Node> killed = List.copyOf(all.subList(0, 15));
    killed.parallelStream().forEach(Nodes::kill);
    all.removeAll(killed);
    assertAllAreFound(all);

    for (Node original : List.copyOf(all)) {
      all.add(nodes.joining(all.getLast()));
      await()
          .atMost(Duration.ofMinutes(2))
          .pollInterval(Duration.ofMillis(20))
          .until(() -> all.stream().allMatch(Nodes::isSettled));
      all.remove(original);
      Nodes.kill(original);
    }
    assertAllAreFound(all);
  }

  private static void assertAllAreFound(List<Node> all) throws Exception {
    forEachRecord(
        n ->
            assertThat(all.get(7 * n % all.size()).dht().getRecord("t", "key" + n))
                .as("record %d", n)
                .hasValueSatisfying(value -> assertThat(value).asString().isEqualTo("value" + n)));
  }

  private static void forEachRecord(IntConsumer action) throws Exception {
    try (ExecutorService pool = Executors.newFixedThreadPool(8)) {
      for (Future<?> done :
          IntStream.range(0, RECORDS).mapToObj(n -> pool.submit(() -> action.accept(n))).toList()) {
        done.get();
      }
    }
  }
}

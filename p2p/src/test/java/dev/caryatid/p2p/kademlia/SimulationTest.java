package dev.caryatid.p2p.kademlia;

import static java.util.concurrent.TimeUnit.HOURS;
import static java.util.concurrent.TimeUnit.MINUTES;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.ByteString;
import dev.caryatid.p2p.PeerId;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The sizes grow with {@code -Dnodes=N}. Each test prints what it measured. */
@Tag("long")
class SimulationTest {
  private static final int NODES = Integer.getInteger("nodes", 200);
  private static final int RECORDS = 200;

  @Test
  void lookupsFindTheTrueNearestPeersInFewHops() {
    var net = new Simulation(1, NODES);
    List<Lookup.Result> results = new ArrayList<>();
    int exact = 0;
    for (int n = 0; n < 1000; n++) {
      Kademlia from = net.any();
      ByteString key = ByteString.copyFromUtf8("key" + n);
      Lookup.Result result = net.await(done -> from.findNearest(key, done));
      List<Contact> truth =
          net.alive.stream()
              .filter(node -> node != from)
              .map(node -> node.self)
              .sorted(Point.of(key.toByteArray()).nearestFirst())
              .limit(Kademlia.K)
              .toList();
      exact += truth.equals(result.nearest()) ? 1 : 0;
      results.add(result);
    }
    int[] hops = results.stream().mapToInt(Lookup.Result::hops).sorted().toArray();
    int[] messages = results.stream().mapToInt(Lookup.Result::messages).sorted().toArray();
    System.out.printf(
        "%d nodes: %d of 1000 exact; hops median %d, most %d; messages median %d%n",
        NODES, exact, hops[500], hops[999], messages[500]);

    assertThat(exact).isGreaterThanOrEqualTo(990);
    assertThat(hops[500]).isLessThanOrEqualTo(4);
  }

  @Test
  void recordsOutliveTheReplacementOfMostNodes() {
    Simulation net = withRecords(2);
    for (int n = 0; n < 2 * NODES; n++) {
      net.kill(net.any());
      net.join().upkeep.start();
    }

    assertThat(found(net, "churn")).isEqualTo(RECORDS);
  }

  @Test
  void recordsArePutAndFoundThoughAFifthOfAllCallsFail() {
    var net = new Simulation(3, NODES);
    net.loss = 0.2;
    putAll(net, "value");

    assertThat(found(net, "loss")).isEqualTo(RECORDS);
  }

  @Test
  void aHealedPartitionAgreesOnWhatOneSideWrote() {
    var net = new Simulation(4, NODES);
    putAll(net, "old");
    net.alive.forEach(node -> node.upkeep.start());
    net.cut = (from, to) -> (from.point().low() & 1) != (to.point().low() & 1);
    net.pass(MINUTES.toMillis(15));
    putAll(net, "value");

    net.cut = (from, to) -> false;
    net.pass(MINUTES.toMillis(21));

    assertThat(found(net, "healed partition")).isEqualTo(RECORDS);
  }

  @Test
  void whatIsRepublishedLastsAndTheRestExpires() {
    var net = new Simulation(5, 25);
    net.alive.forEach(node -> node.upkeep.start());
    Kademlia stayer = net.alive.get(0);
    Kademlia leaver = net.alive.get(1);
    ByteString camera = ByteString.copyFromUtf8("camera");
    for (Kademlia node : List.of(stayer, leaver)) {
      net.put(node, node.self.id().toString(), "value");
      net.<Integer>await(done -> node.provide(camera, done::accept));
    }
    net.put(stayer, "replaced", "old");
    net.put(leaver, "replaced", null);
    net.kill(leaver);

    net.pass(HOURS.toMillis(47));
    assertThat(net.get(net.any(), leaver.self.id().toString())).isEqualTo("value");
    net.pass(HOURS.toMillis(3));

    assertThat(net.get(net.any(), leaver.self.id().toString())).isNull();
    assertThat(net.get(net.any(), stayer.self.id().toString())).isEqualTo("value");
    assertThat(net.get(net.any(), "replaced")).isNull();
    List<PeerId> providers = new ArrayList<>();
    net.<Lookup.Result>await(
        done -> net.alive.getLast().findProviders(camera, providers::add, done));
    assertThat(providers).containsOnly(stayer.self.id());
  }

  @Test
  void aReadRepairsTheNodesThatMissedAPut() {
    var net = new Simulation(6, 10);
    Kademlia absent = net.alive.getLast();
    net.put(absent, "k", "old");
    net.cut = (from, to) -> to.equals(absent.self);
    net.put(net.alive.getFirst(), "k", "new");
    net.cut = (from, to) -> false;

    assertThat(net.get(net.alive.get(1), "k")).isEqualTo("new");
    net.pass(1000);

    assertThat(absent.records.get(ByteString.copyFromUtf8("k"), net.now).value().toStringUtf8())
        .isEqualTo("new");
  }

  private static Simulation withRecords(long seed) {
    var net = new Simulation(seed, NODES);
    net.alive.forEach(node -> node.upkeep.start());
    putAll(net, "value");
    return net;
  }

  private static void putAll(Simulation net, String value) {
    IntStream.range(0, RECORDS).forEach(n -> net.put(net.any(), "key" + n, value));
  }

  private static long found(Simulation net, String trial) {
    long found =
        IntStream.range(0, RECORDS)
            .filter(n -> "value".equals(net.get(net.any(), "key" + n)))
            .count();
    System.out.printf("%d nodes, %s: %d of %d found%n", NODES, trial, found, RECORDS);
    return found;
  }

  @ParameterizedTest
  @ValueSource(ints = {3, -3})
  void aPutFromAClockThatIsDaysOffIsTakenByNobody(int days) {
    var net = new Simulation(1, 5);
    Kademlia wrong = net.alive.getFirst();
    assertThat(net.put(net.alive.getLast(), "k", "right")).isEqualTo(5);
    net.clockErrors.put(wrong.self, days * 86_400_000L);

    assertThat(net.put(wrong, "k", "wrong")).isZero();
  }
}

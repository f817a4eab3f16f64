package dev.caryatid.p2p;

import static dev.caryatid.p2p.Nodes.assertFails;
import static dev.caryatid.p2p.Nodes.bytes;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.caryatid.p2p.PeerException.Kind;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;

@Timeout(90)
class NodeTest {
  @RegisterExtension final Nodes nodes = new Nodes();
  @TempDir Path folder;

  @Test
  @Tag("long")
  void peersAreDiscoveredKeptPastTheIdleTimeoutAndLost() {
    Node first = nodes.alone();
    Arrivals<PeerEvent> events = first.peerEvents();
    Node second = nodes.joining(first);

    assertThat(events.next()).contains(new PeerEvent.Discovered(second.id()));
    assertThat(events.next(Duration.ofSeconds(12))).isEmpty();
    assertThat(second.peers()).containsExactly(first.id());
    second.close();
    assertThat(events.next()).contains(new PeerEvent.Lost(second.id()));
  }

  @Test
  void aNodeIsDialledOverIpv6AndByName() {
    Node target =
        nodes.start(
            Node.builder()
                .listen(
                    Multiaddr.parse("/ip4/127.0.0.1/udp/0/quic-v1"),
                    Multiaddr.parse("/ip6/::1/udp/0/quic-v1")));
    String byName =
        target.addresses().getFirst().toString().replace("ip4/127.0.0.1", "dns4/localhost");

    for (Multiaddr address : List.of(target.addresses().getLast(), Multiaddr.parse(byName))) {
      Node dialler = nodes.start(Node.builder().clientOnly());
      dialler.connect(address);
      assertThat(dialler.peers()).containsExactly(target.id());
    }
  }

  @Test
  void aPeerIsDialledByItsIdAlone() {
    Node hub = nodes.alone();
    Node far = nodes.joining(hub);
    await().until(() -> hub.peers().contains(far.id()));
    Node client = nodes.start(Node.builder().clientOnly().bootstrap(hub.addresses().getFirst()));
    assertThat(client.peers()).containsExactly(hub.id());

    client.connect(far.id());

    assertThat(client.peers()).contains(far.id());
    assertFails(Kind.UNREACHABLE, () -> client.connect(nodes.alone().id()))
        .hasMessageContaining("no address");
  }

  @Test
  void aPeerWithAnotherKeyThanTheDialledIdIsRefused() {
    Node impostor = nodes.alone();
    Node dialler = nodes.alone();

    assertFails(
            Kind.UNREACHABLE,
            () -> dialler.connect(impostor.addresses().getFirst().with(nodes.alone().id())))
        .hasMessageContaining("the peer there is " + impostor.id());
    assertThat(dialler.peers()).isEmpty();
  }

  @Test
  void allowAdmitsItsPeersAloneInBothDirections() {
    Node friend = nodes.alone();
    Node stranger = nodes.alone();
    Node guarded = nodes.start(Node.builder().allow(List.of(friend.id())));

    assertFails(Kind.UNREACHABLE, () -> stranger.connect(guarded.addresses().getFirst()));
    assertFails(Kind.UNREACHABLE, () -> guarded.connect(stranger.addresses().getFirst()))
        .hasMessageContaining("not in allow");
    friend.connect(guarded.addresses().getFirst());

    await().untilAsserted(() -> assertThat(guarded.peers()).containsExactly(friend.id()));
  }

  @Test
  void aBootstrapPeerIsDialledAgainUntilItIsBack() {
    Node hub = nodes.start(Node.builder().dataDir(folder));
    Multiaddr address = hub.addresses().getFirst();
    hub.close();
    Node early = nodes.start(Node.builder().bootstrap(address));

    nodes.start(Node.builder().dataDir(folder).listen(address));

    await().atMost(Duration.ofSeconds(30)).until(() -> early.peers().contains(hub.id()));
  }

  @Test
  void identityRecordsProvidesAndPeersSurviveAKill(@TempDir Path copy) throws Exception {
    Node other = nodes.alone();
    Node before = nodes.start(Node.builder().dataDir(folder));
    before.dht().putRecord("t", "kept", bytes("value"));
    before.dht().putRecord("t", "removed", bytes("value"));
    before.dht().removeRecord("t", "removed");
    before.dht().provide("t", "camera");
    before.connect(other.addresses().getFirst());
    await().until(() -> Nodes.isSettled(before));
    // The files as they stand while the node runs are what a kill would leave.
    Files.copy(folder.resolve("identity"), copy.resolve("identity"));
    Files.copy(folder.resolve("dht.mv"), copy.resolve("dht.mv"));
    Nodes.kill(before);

    Node after = nodes.start(Node.builder().dataDir(copy));
    assertThat(after.id()).isEqualTo(before.id());
    assertThat(after.peers()).containsExactly(other.id());
    other.close();
    after.close();

    Dht<byte[]> alone = nodes.start(Node.builder().dataDir(copy)).dht();
    assertThat(alone.getRecord("t", "kept").orElseThrow()).asString().isEqualTo("value");
    assertThat(alone.getRecord("t", "removed")).isEmpty();
    assertThat(alone.getProviders("t", "camera").iterator())
        .toIterable()
        .containsExactly(before.id());
  }

  @Test
  void theIdentityIsOwnerOnlyAndIsNeverSharedOrReplaced() throws Exception {
    Node.Builder builder = Node.builder().dataDir(folder);
    Path file = folder.resolve("identity");
    Node node = nodes.start(builder);
    assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(file)))
        .isEqualTo("rw-------");
    assertFails(Kind.SETUP, builder::start).hasMessageContaining("another node");
    node.close();

    Files.writeString(file, "caryatid-identity 2\nAAAA\n");
    assertFails(Kind.SETUP, builder::start).hasMessageContaining("newer");
    assertThat(file).content().endsWith("AAAA\n");
  }

  @Test
  void aTakenPortIsNamed() {
    Multiaddr taken = nodes.alone().addresses().getFirst();

    assertFails(Kind.SETUP, Node.builder().listen(taken)::start)
        .hasMessageContaining("UDP port " + taken.port());
  }
}

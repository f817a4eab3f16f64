package dev.caryatid.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.caryatid.fixtures.Program;
import dev.caryatid.fixtures.Programs;
import dev.caryatid.p2p.Multiaddr;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;

/** The mesh between machines, with NAT, firewalls and addresses that change. */
@Tag("long")
class NetworksTest {
  private static final String ANYWHERE =
      "listen = ['/ip4/0.0.0.0/udp/0/quic-v1', '/ip4/0.0.0.0/tcp/0']\n";

  @RegisterExtension final Programs programs = new Programs();
  @TempDir Path folder;
  private Lab lab;

  @BeforeEach
  void build() throws Exception {
    // The namespaces have no network to build with.
    programs.caryatid("--version").start().awaitExit(0);
    lab = new Lab(programs);
  }

  private Path config(String meshKeys) throws IOException {
    return config(meshKeys, "the secret of the laboratory");
  }

  private Path config(String meshKeys, String secret) throws IOException {
    return Files.writeString(
        Files.createTempFile(folder, "member", ".toml"),
        "[mesh]\n%s\n[message-bus.external]\nclass = 'mesh'\nsecret = '%s'\n"
            .formatted(meshKeys, secret));
  }

  private static List<String> addressesOf(Program node) {
    return node.awaitReady()
        .stdout()
        .lines()
        .filter(line -> line.startsWith("listening "))
        .map(line -> line.substring("listening ".length()))
        .toList();
  }

  private String bootstrapKey(String listen) {
    return "bootstrap = '%s'\n"
        .formatted(
            addressesOf(lab.machine("10.9.0.1/24").caryatid("node", "--listen", listen))
                .getFirst());
  }

  private static Program subscribed(Lab.Machine machine, Path config) {
    return machine.caryatid("sub", config, "t").awaitLog("ready: subscribed");
  }

  @Test
  void twoMembersOnLoopbackNameEachOtherAndPubFails() throws IOException {
    Path config = config(bootstrapKey("/ip4/10.9.0.1/udp/4001/quic-v1"));
    subscribed(lab.machine("10.9.0.2/24"), config).awaitLog("listens only on loopback");

    Program pub = lab.machine("10.9.0.3/24").caryatid("pub", config, "t", "1").awaitExit(1);

    assertThat(pub.stderr())
        .contains("cannot reach member 12D3", "it listens only on a loopback address");
  }

  @Test
  void aMemberBehindNatIsReachedFromOutsideButNotFromBehindAnother() throws IOException {
    Path config = config(ANYWHERE + bootstrapKey("/ip4/10.9.0.1/udp/4001/quic-v1"));
    Program sub = subscribed(lab.behindNat("10.9.0.2/24"), config);

    lab.machine("10.9.0.3/24").caryatid("pub", config, "t", "1").awaitExit(0);
    Program hidden = lab.behindNat("10.9.0.4/24").caryatid("pub", config, "t", "2").awaitExit(1);

    assertThat(sub.awaitLine("{")).contains("\"message\":1");
    assertThat(hidden.stderr()).contains("behind NAT", "is seen at 10.9.0.2");
  }

  @Test
  void membersOfOneLinkNeedNoAddressNorUdpBeyondMdnsButTheSecret() throws IOException {
    Lab.Machine walled = lab.machine("10.9.0.1/24");
    walled.drop("udp dport != 5353");
    Lab.Machine other = lab.machine("10.9.0.2/24");
    Program sub = subscribed(walled, config("mdns = true"));

    Program stranger =
        other.caryatid("pub", config("mdns = true", "another secret"), "t", "1").awaitExit(0);
    other.caryatid("pub", config("mdns = true"), "t", "2").awaitExit(0);

    assertThat(stranger.stderr()).contains("its secret is not ours");
    assertThat(sub.awaitLine("{")).contains("\"message\":2");
  }

  @Test
  void everyPrintedAddressAnswersAndANewOneIsToldToPeers() {
    Lab.Machine server = lab.machine("10.9.0.1/24", "10.9.0.11/24");
    Lab.Machine client = lab.machine("10.9.0.2/24", "10.9.1.2/24");
    String common =
        addressesOf(client.caryatid("node", "--listen", "/ip4/10.9.0.2/tcp/4001")).getFirst();
    Program node =
        server.caryatid(
            "node",
            "--bootstrap",
            common,
            "--listen",
            "/ip4/0.0.0.0/udp/4001/quic-v1",
            "--listen",
            "/ip6/::/udp/4001/quic-v1");
    List<String> outward =
        addressesOf(node).stream().filter(text -> !Multiaddr.parse(text).isLoopback()).toList();

    assertThat(outward).hasSize(3).anyMatch(address -> address.contains("/ip6zone/eth0/"));
    for (String address : outward) {
      client.caryatid("dht", "put", "t", "k", "v", "--bootstrap", address).awaitExit(0);
    }

    server.run("ip addr add 10.9.1.1/24 dev eth0");
    node.awaitLog("the node is now at", "/ip4/10.9.1.1/udp/4001/quic-v1");
    // Only the new address is left to be dialled, and only the common peer can tell of it.
    server.drop("ip daddr != 10.9.1.1 udp dport 4001");
    server.run("nft add rule inet wall in meta nfproto ipv6 drop");
    String id = Multiaddr.parse(outward.getFirst()).peerId().orElseThrow().toString();
    assertThat(
            client
                .caryatid("peer", "request", id, "t", "x", "--bootstrap", common)
                .awaitExit(1)
                .stderr())
        .contains("no receiver");
  }
}

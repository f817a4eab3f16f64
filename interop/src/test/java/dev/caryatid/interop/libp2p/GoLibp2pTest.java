package dev.caryatid.interop.libp2p;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.caryatid.interop.peers.Peers;
import dev.caryatid.p2p.Multiaddr;
import dev.caryatid.p2p.Node;
import java.nio.file.Path;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.ValueSource;

@Timeout(value = 120, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
@ParameterizedClass
@ValueSource(strings = {"/ip4/127.0.0.1/udp/0/quic-v1", "/ip4/127.0.0.1/tcp/0"})
class GoLibp2pTest {
  @Parameter String listen;

  private static Path program;

  private Node.Builder listening() {
    return Node.builder().listen(Multiaddr.parse(listen));
  }

  @BeforeAll
  static void build() throws Exception {
    program = Peers.go("go-libp2p");
  }

  @Test
  void goDialsIdentifiesPingsAndFindsANodeThroughUs() throws Exception {
    try (var go = new LinePeer(program, listen);
        Node near = listening().start();
        Node far = listening().bootstrap(near.addresses().getFirst()).start()) {
      assertThat(go.ask("dial " + near.addresses().getFirst())).isEqualTo("caryatid-java");
      assertThat(go.ask("ping " + near.id())).isEqualTo("pong");

      await().until(() -> go.ask("closest " + far.id()).startsWith("[" + far.id()));
    }
  }

  @Test
  void weDialGoAndFindANodeThroughIt() throws Exception {
    try (var go = new LinePeer(program, listen);
        Node far = listening().bootstrap(go.address).start();
        Node client = Node.builder().clientOnly().bootstrap(go.address).start()) {
      assertThat(go.ask("ping " + client.id())).isEqualTo("pong");
      await().until(() -> go.ask("knows " + far.id()).equals("true"));

      client.connect(far.id());

      assertThat(client.peers()).containsExactlyInAnyOrder(go.id, far.id());
      assertThat(go.ask("knows " + client.id())).isEqualTo("false");
    }
  }
}

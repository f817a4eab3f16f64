package dev.caryatid.interop.libp2p;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.caryatid.interop.peers.Peers;
import dev.caryatid.p2p.Node;
import java.nio.file.Path;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

@Timeout(value = 120, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class GoLibp2pTest {
  private static Path program;

  @BeforeAll
  static void build() throws Exception {
    program = Peers.go("go-libp2p");
  }

  @Test
  void goDialsIdentifiesPingsAndFindsANodeThroughUs() throws Exception {
    try (var go = new LinePeer(program);
        Node near = Node.builder().start();
        Node far = Node.builder().bootstrap(near.addresses().getFirst()).start()) {
      assertThat(go.ask("dial " + near.addresses().getFirst())).isEqualTo("caryatid-java");
      assertThat(go.ask("ping " + near.id())).isEqualTo("pong");

      await().until(() -> go.ask("closest " + far.id()).startsWith("[" + far.id()));
    }
  }

  @Test
  void weDialGoAndFindANodeThroughIt() throws Exception {
    try (var go = new LinePeer(program);
        Node far = Node.builder().bootstrap(go.address).start();
        Node client = Node.builder().clientOnly().bootstrap(go.address).start()) {
      assertThat(go.ask("ping " + client.id())).isEqualTo("pong");
      await().until(() -> go.ask("knows " + far.id()).equals("true"));

      client.connect(far.id());

      assertThat(client.peers()).containsExactlyInAnyOrder(go.id, far.id());
      assertThat(go.ask("knows " + client.id())).isEqualTo("false");
    }
  }
}

package dev.caryatid.p2p;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;

@Tag("long")
class DhtFileTest {
  private static final int KEYS = 20;
  private static final int PUTS = 300;

  @RegisterExtension final Nodes nodes = new Nodes();

  @Test
  void aPeersOverwritesKeepTheFileSmallAndItsRecordsOutliveARestart(@TempDir Path folder)
      throws Exception {
    try (Node holder = nodes.start(Node.builder().dataDir(folder));
        Node peer = nodes.joining(holder)) {
      holder.dht().provide("t", "provided");
      for (int i = 0; i < PUTS; i++) {
        peer.dht().putRecord("t", "k" + i % KEYS, value(i));
        assertThat(Files.size(folder.resolve("dht.mv"))).isLessThan(3 * KEYS * 15_000 + (4 << 20));
      }
      peer.dht().removeRecord("t", "k0");
    }

    try (Node holder = nodes.start(Node.builder().dataDir(folder))) {
      assertThat(holder.dht().getRecord("t", "k0")).isEmpty();
      for (int i = PUTS - KEYS + 1; i < PUTS; i++) {
        assertThat(holder.dht().getRecord("t", "k" + i % KEYS)).contains(value(i));
      }
      assertThat(holder.dht().getProviders("t", "provided")).containsExactly(holder.id());
    }
  }

  private static byte[] value(int number) {
    return ByteBuffer.allocate(14_000).putInt(number).array();
  }
}

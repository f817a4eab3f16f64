package dev.caryatid.mesh;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.caryatid.p2p.Node;
import dev.caryatid.p2p.PeerException;
import dev.caryatid.p2p.TopicFilter;
import dev.caryatid.process.Caryatid;
import dev.caryatid.sdk.ConfigException;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class MeshTest {
  private final List<Mesh> meshes = new ArrayList<>();

  private Caryatid process(String keys) {
    return Caryatid.builder()
        .configText("[module.user]\n[mesh]\n" + keys)
        .register(
            "user",
            () ->
                (context, config) -> {
                  Mesh mesh = context.service(Mesh.class);
                  meshes.add(mesh);
                  context.run(
                      () -> {
                        for (var request : mesh.requests().receive(TopicFilter.none())) {
                          request.respond(request.data());
                        }
                      });
                })
        .build();
  }

  @Test
  void modulesOfTwoProcessesMeetAndStopCleanly() {
    Caryatid first = process("").start();
    try (first;
        Caryatid second =
            process("bootstrap = '" + meshes.getFirst().addresses().getFirst() + "'")) {
      second.start();
      meshes.getLast().dht().json(String.class).putRecord("t", "k", "v");
      assertThat(meshes.getFirst().dht().json(String.class).getRecord("t", "k")).contains("v");
    }

    assertThat(first.problems()).isEmpty();
    assertThatThrownBy(() -> meshes.getFirst().dht().getRecord("t", "k"))
        .hasMessage("the node is closed");
  }

  @Test
  void anEmptyAllowAdmitsNobody() {
    try (Caryatid closed = process("allow = []");
        Node stranger = Node.builder().start()) {
      closed.start();

      assertThatThrownBy(() -> stranger.connect(meshes.getFirst().addresses().getFirst()))
          .isInstanceOf(PeerException.class);
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "listen = \"0.0.0.0:4001\" | not a QUIC multiaddress",
        "bootstrap = \"/ip4/127.0.0.1/udp/1/quic-v1\" | must end in /p2p/<id>",
        "allow = [\"me\"] | not a peer id"
      })
  void badKeysAreFoundBeforeAnythingStarts(String key, String cause) {
    assertThatThrownBy(() -> process(key))
        .isInstanceOf(ConfigException.class)
        .hasMessageContainingAll("mesh", cause);
  }
}

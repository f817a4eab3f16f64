package dev.caryatid.compatibility;

import static dev.caryatid.compatibility.Peer.messages;
import static org.assertj.core.api.Assertions.assertThat;

import dev.caryatid.p2p.PeerException;
import dev.caryatid.sdk.OverloadedException;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import tools.jackson.databind.JsonNode;

@Tag("long")
class MeshSideBySideTest extends SideBySide {
  @Override
  String config() {
    Peer first = peer(Version.RELEASE);
    return """
    [mesh]
    bootstrap = [%s]
    [message-bus.external]
    class = 'mesh'
    secret = 'open sesame'
    max-in-flight = 4
    subscriber-queue-size = 128
    """
        .formatted(first == null ? "" : first.call("address"));
  }

  @ParameterizedTest
  @EnumSource
  void aFullHandlerIsOverloaded(Version caller) {
    peer(caller.other()).call("handle", topic, "HOLD");
    try {
      peer(caller).failure(OverloadedException.class, "requestAll", topic, messages(0, 200));
    } finally {
      peer(caller.other()).call("release", topic);
    }
  }

  @ParameterizedTest
  @EnumSource
  void aPeerAnswersADirectRequestOrSaysThatItHasNoReceiver(Version caller) {
    JsonNode id = peer(caller.other()).call("id");
    assertThat(peer(caller).failure(PeerException.class, "askPeer", id, topic, "Ada"))
        .contains(topic);
    peer(caller.other()).call("greetPeers", topic);
    assertThat(peer(caller).call("askPeer", id, topic, "Ada").asString()).isEqualTo("Hello, Ada");
  }

  @ParameterizedTest
  @EnumSource
  void bothVersionsShareTheDht(Version version) {
    Peer writer = peer(version);
    Peer reader = peer(version.other());
    reader.call("putRecords", Map.of(topic, "replaced"));
    writer.call("putRecords", Map.of(topic, "value"));
    assertThat(reader.call("getRecords", List.of(topic)).path(topic).asString()).isEqualTo("value");

    writer.call("removeRecord", topic);
    assertThat(reader.call("getRecords", List.of(topic))).isEmpty();

    writer.call("provide", topic);
    assertThat(reader.call("providers", topic)).containsExactly(writer.call("id"));
  }
}

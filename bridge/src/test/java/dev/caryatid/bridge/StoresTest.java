package dev.caryatid.bridge;

import static dev.caryatid.bridge.Bridge.EMPTY;
import static dev.caryatid.bridge.Bridge.data;
import static dev.caryatid.bridge.Bridge.topic;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.protobuf.ByteString;
import dev.caryatid.bridge.proto.BridgeNames;
import dev.caryatid.bridge.proto.Messages;
import dev.caryatid.bridge.proto.ScriptNames;
import dev.caryatid.p2p.Node;
import io.grpc.Status.Code;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.h2.mvstore.MVStore;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class StoresTest {
  private static final Messages.Peer PEER = Messages.Peer.getDefaultInstance();

  private static Messages.DHTKey key(String topic) {
    return Messages.DHTKey.newBuilder()
        .setTopic(topic(topic))
        .setKey(ByteString.copyFromUtf8("k"))
        .build();
  }

  private static Messages.DBRecord entry(String key, String value) {
    return Messages.DBRecord.newBuilder().setKey(key).setValue(data(value)).build();
  }

  private static Messages.DBKey name(String key) {
    return Messages.DBKey.newBuilder().setKey(key).build();
  }

  @ParameterizedTest
  @CsvSource({"script.DHT, script.DHT", "bridge.KV, bridge.Discovery"})
  void recordsAndProvidersComeAndGo(String records, String providers) throws Exception {
    try (var bridge = new Bridge("")) {
      assertThat(bridge.read(records + "/GetRecord", key("t"))).isEmpty();
      bridge.act(
          records + "/PutRecord",
          Messages.DHTRecord.newBuilder().setKey(key("t")).setValue(data("v")).build());
      assertThat(bridge.read(records + "/GetRecord", key("t"))).contains("v");
      bridge.act(records + "/RemoveRecord", key("t"));
      assertThat(bridge.read(records + "/GetRecord", key("t"))).isEmpty();

      bridge.act(providers + "/Provide", key("t"));
      assertThat(bridge.call(providers + "/GetProviders", key("t"), PEER))
          .isEqualTo(Values.peer(bridge.mesh.id()));
      bridge.act(providers + "/StopProviding", key("t"));
      assertThat(bridge.mesh.dht().getProviders("t", "k")).isEmpty();

      bridge.assertRefused(records + "/GetRecord", key("a/b"), Code.INVALID_ARGUMENT, "slash");
      bridge.assertRefused(providers + "/GetProviders", key("a/b"), Code.INVALID_ARGUMENT, "slash");
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"script.Discovery/SubscribeEvents", "bridge.Neighbours/Subscribe"})
  void neighboursAreListedAndThenFollowed(String method) throws Exception {
    try (var bridge = new Bridge("");
        Node early = Node.builder().start()) {
      bridge.mesh.connect(early.addresses().getFirst());
      var events = bridge.open(method, EMPTY, Messages.NeighbourEvent.getDefaultInstance());
      assertThat(events.next().getInit())
          .isEqualTo(Values.peers(List.of(early.id())))
          .isEqualTo(
              bridge.call("bridge.Neighbours/Get", EMPTY, Messages.Peers.getDefaultInstance()));
      Messages.Peer late;
      try (Node node = Node.builder().bootstrap(bridge.mesh.addresses().getFirst()).start()) {
        late = Values.peer(node.id());
        assertThat(events.next().getDiscovered()).isEqualTo(late);
      }
      assertThat(events.next().getLost()).isEqualTo(late);
    }
  }

  @Test
  void theDbSurvivesARestartAndIsOneUnderBothNames(@TempDir Path folder) throws Exception {
    String dataDir = "data-dir = '" + folder + "'";
    try (var bridge = new Bridge("", dataDir)) {
      assertThat(bridge.read("script.DB/Put", entry("k", "first"))).isEmpty();
      assertThat(bridge.read("bridge.LocalKV/Put", entry("k", "second"))).contains("first");
      // What a kill would leave.
      Files.copy(folder.resolve("db.mv"), folder.resolve("killed.mv"));
    }
    for (String keys : List.of("", "db = '" + folder.resolve("killed.mv") + "'")) {
      try (var bridge = new Bridge(keys, dataDir)) {
        assertThat(bridge.read("script.DB/Get", name("k"))).contains("second");
        assertThat(bridge.read("bridge.LocalKV/Get", name("other"))).isEmpty();
      }
    }
  }

  @Test
  void aFullDbOrAHugeMessageIsRefusedAndKeepsWhatWasThere() throws Exception {
    try (var bridge = new Bridge("max-db-size = 200")) {
      bridge.act("script.DB/Put", entry("k", "small"));
      bridge.assertRefused(
          "script.DB/Put",
          entry("k", "x".repeat(200)),
          Code.RESOURCE_EXHAUSTED,
          "max-db-size is 200");
      bridge.assertRefused(
          "script.DB/Put",
          entry("k", "x".repeat(12 << 20)),
          Code.RESOURCE_EXHAUSTED,
          "over 11534336 bytes");
      assertThat(bridge.read("script.DB/Get", name("k"))).contains("small");
    }
  }

  @Test
  void aDbOfANewerFormatIsLeftAlone(@TempDir Path folder) throws Exception {
    Path file = folder.resolve("db.mv");
    try (MVStore store = MVStore.open(file.toString())) {
      store.setStoreVersion(2);
    }
    byte[] before = Files.readAllBytes(file);
    assertThatThrownBy(() -> LocalDb.open(file, 1000)).hasMessageContaining("newer");
    assertThat(file).hasBinaryContent(before);
  }

  @Test
  void everyMethodOfTheProtoFilesIsServedAndNoOther() throws Exception {
    try (var bridge = new Bridge("");
        var db = LocalDb.open(null, 1)) {
      var methods = new Methods(bridge.mesh, db, Duration.ZERO, Optional.empty(), null);
      assertThat(
              Stream.of(ScriptNames.getDescriptor(), BridgeNames.getDescriptor())
                  .flatMap(file -> file.getServices().stream())
                  .flatMap(service -> service.getMethods().stream()))
          .hasSize(38)
          .allSatisfy(
              method ->
                  assertThat(
                          methods
                              .find(method.getService().getFullName() + "/" + method.getName())
                              .parser()
                              .parsePartialFrom(new byte[0])
                              .getClass()
                              .getSimpleName())
                      .isEqualTo(method.getInputType().getName()));
      bridge.assertRefused("bridge.Apps/Deploy", EMPTY, Code.UNIMPLEMENTED, "bridge.Apps/Deploy");
    }
  }
}

package dev.caryatid.compatibility;

import static dev.caryatid.compatibility.Peer.JSON;
import static dev.caryatid.compatibility.Peer.eventually;
import static dev.caryatid.compatibility.Peer.messages;
import static dev.caryatid.compatibility.Version.CURRENT;
import static dev.caryatid.compatibility.Version.RELEASE;
import static org.assertj.core.api.Assertions.assertThat;

import dev.caryatid.fixtures.Programs;
import dev.caryatid.process.Caryatid;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import tools.jackson.databind.JsonNode;

/** The release writes each kind of file, and the current version opens it. */
@Tag("long")
class StoredFilesTest {
  private static final String DATA_DIR = "[mesh]\ndata-dir = 'data'\n";

  @RegisterExtension final Programs programs = new Programs();
  @TempDir Path folder;

  private Peer start(Version version, String config) throws IOException {
    return new Peer(programs, version, folder, config);
  }

  @ParameterizedTest(name = "killed: {0}")
  @ValueSource(booleans = {false, true})
  void theIdentityTheDhtAndTheDbOpenWhole(boolean killed) throws Exception {
    var db = new BridgeDb();
    Map<String, String> values = new HashMap<>();
    for (int n = 0; n < 40; n++) {
      values.put("clé " + n, "é".repeat(n * n));
    }
    Peer release = start(RELEASE, DATA_DIR + db.config());
    JsonNode id = release.call("id");
    release.call("putRecords", Map.of("clé 1", "replaced", "removed", "value"));
    release.call("putRecords", values);
    release.call("removeRecord", "removed");
    release.call("provide", "camera");
    db.put("clé 1", "replaced");
    values.forEach(db::put);
    if (killed) {
      release.kill();
    } else {
      release.stop();
    }
    assertThat(List.of("identity", "dht.mv", "db.mv"))
        .allSatisfy(name -> assertThat(folder.resolve("data/" + name)).isNotEmptyFile());

    // The second start opens what the first made of the files, and what it added.
    for (String added : List.of("first", "second")) {
      Peer current = start(CURRENT, DATA_DIR + db.config());
      assertThat(current.call("id")).isEqualTo(id);
      assertThat(current.call("getRecords", values.keySet())).isEqualTo(JSON.valueToTree(values));
      assertThat(current.call("getRecords", List.of("removed"))).isEmpty();
      assertThat(current.call("providers", "camera")).containsExactly(id);
      values.forEach((key, value) -> assertThat(db.get(key)).as(key).contains(value));

      values.put(added, "value");
      current.call("putRecords", Map.of(added, "value"));
      db.put(added, "value");
      current.stop();
    }
  }

  @Test
  void aNodeRejoinsThroughThePeersItKnewAndStillHoldsTheirRecords() throws Exception {
    Peer other = start(RELEASE, "[mesh]");
    Peer release = start(RELEASE, DATA_DIR + "bootstrap = " + other.call("address"));
    other.call("putRecords", Map.of("theirs", "value"));
    release.stop();
    // A copy for later, which the other node cannot hand its record to again.
    Files.createDirectory(folder.resolve("copy"));
    for (String name : List.of("identity", "dht.mv")) {
      Files.copy(folder.resolve("data/" + name), folder.resolve("copy/" + name));
    }

    Peer current = start(CURRENT, DATA_DIR);
    eventually(() -> assertThat(current.call("peers")).containsExactly(other.call("id")));
    current.stop();
    other.stop();

    Peer alone = start(CURRENT, "[mesh]\ndata-dir = 'copy'");
    assertThat(alone.call("getRecords", List.of("theirs")).toString())
        .isEqualTo("{\"theirs\":\"value\"}");
  }

  @Test
  void aRecordingIsAddedToAndPlayedBack() throws Exception {
    String record = "[module.record]\ntopic = 't'\npath = 'tape'";
    Peer release = start(RELEASE, record);
    release.call("publish", "t", messages(0, 12));
    release.stop();
    Peer current = start(CURRENT, record);
    current.call("publish", "t", messages(12, 24));
    current.stop();

    List<JsonNode> played = new CopyOnWriteArrayList<>();
    String config =
        "[module.listener]\n[module.playback]\ntopic = 't'\npath = '%s'"
            .formatted(folder.resolve("tape"));
    try (Caryatid process =
        Caryatid.builder()
            .configText(config)
            .environment(Map.of())
            .register(
                "listener",
                () ->
                    (context, settings) ->
                        context.bus().subscribe("t", JsonNode.class, (t, m) -> played.add(m)))
            .build()) {
      process.start();
      eventually(() -> assertThat(played).isEqualTo(messages(0, 24)));
    }
  }

  @Test
  void theMonitorFileIsReplacedByOneWithAllOfItsFields() throws Exception {
    Set<String> released = monitorFields(RELEASE);
    assertThat(released).contains("/version NUMBER", "/process/waits/*/culprit STRING");
    assertThat(monitorFields(CURRENT)).containsAll(released);
  }

  /** Runs until each list in the file has an entry, and returns the paths and types of fields. */
  private Set<String> monitorFields(Version version) throws Exception {
    Path file = folder.resolve("monitor.json");
    Peer peer = start(version, "[monitor]\noutput = 'monitor.json'\nfrequency_secs = 0.05");
    // The topics are named after the version, so that a file left by the other cannot pass.
    String topic = version.name();
    peer.call("handle", topic + ".echo", "RETURN");
    peer.call("joinGroup", topic + ".stalled", "crew", "HOLD");
    peer.call("publishInBackground", topic + ".stalled", messages(0, 1100));
    Set<String> fields = new TreeSet<>();
    eventually(
        () -> {
          peer.call("request", topic + ".echo", 1);
          assertThat(file).exists();
          JsonNode state = JSON.readTree(file);
          assertThat(
                  List.of("/latencies", "/process/receivers", "/process/flows", "/process/waits"))
              .allSatisfy(list -> assertThat(state.at(list).toString()).as(list).contains(topic));
          addFields("", state, fields);
        });
    peer.kill();
    return fields;
  }

  private static void addFields(String path, JsonNode node, Set<String> fields) {
    fields.add(path + " " + node.getNodeType());
    if (node.isArray()) {
      node.forEach(element -> addFields(path + "/*", element, fields));
    } else {
      node.forEachEntry((name, value) -> addFields(path + "/" + name, value, fields));
    }
  }
}

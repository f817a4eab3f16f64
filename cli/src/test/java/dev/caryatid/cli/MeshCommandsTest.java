package dev.caryatid.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.caryatid.fixtures.Program;
import dev.caryatid.fixtures.Programs;
import java.io.RandomAccessFile;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;

@Tag("long")
class MeshCommandsTest {
  @RegisterExtension final Programs programs = new Programs();

  private static String addressOf(Program node) {
    return node.awaitReady().awaitLine("listening ").substring("listening ".length());
  }

  private Program run(int exitCode, Object... arguments) {
    return programs.caryatid(arguments).start().awaitExit(exitCode);
  }

  @Test
  void aKilledNodeComesBackWithItsIdentityAndRecords(@TempDir Path folder) throws Exception {
    Program node = programs.caryatid("node", "--data-dir", folder).start();
    String address = addressOf(node);
    run(0, "dht", "put", "t", "k", "a value", "--bootstrap", address);
    assertThat(run(1, "node", "--listen", address).stderr()).contains("cannot listen on UDP port");
    node.signal("KILL").awaitExit(137);
    assertThat(run(1, "dht", "get", "t", "k", "--bootstrap", address).stderr())
        .contains("error: no bootstrap peer");

    Program again = programs.caryatid("node", "--data-dir", folder, "--listen", address).start();

    assertThat(addressOf(again)).isEqualTo(address);
    assertThat(run(0, "dht", "get", "t", "k", "--bootstrap", address).stdout())
        .isEqualTo("a value\n");
    assertThat(run(1, "dht", "get", "t", "other", "--bootstrap", address).stdout()).isEmpty();
    again.signal("TERM").awaitExit(0);
  }

  @Test
  void gossipPassesThroughAPlainNode() {
    String address = addressOf(programs.caryatid("node").start());
    assertThat(run(1, "gossip", "pub", "app/t", "unheard", "--bootstrap", address).stderr())
        .contains("no connected peer takes");
    Program sub =
        programs
            .caryatid("gossip", "sub", "app/t", "--count", 1, "--bootstrap", address)
            .start()
            .awaitLog("ready");

    run(0, "gossip", "pub", "app/t", "hello", "--bootstrap", address);

    assertThat(sub.awaitExit(0).stdout()).isEqualTo("hello\n");
  }

  @Test
  void aGigabytePassesBetweenSmallHeaps(@TempDir Path folder) throws Exception {
    Path file = folder.resolve("large");
    try (var out = new RandomAccessFile(file.toFile(), "rw")) {
      out.seek(1_000_000_000);
      out.writeUTF("the end");
    }
    String address = addressOf(programs.caryatid("node").start());
    String options = "-Xmx128m -Djava.io.tmpdir=" + folder;
    Duration patience = Duration.ofMinutes(4);
    Program holder =
        programs
            .caryatid("file", "publish", file, "--bootstrap", address)
            .env("CARYATID_OPTS", options)
            .start()
            .patience(patience);

    Program asker =
        programs
            .caryatid(
                "file",
                "get",
                holder.awaitLine("0"),
                folder.resolve("copy"),
                "--bootstrap",
                address)
            .env("CARYATID_OPTS", options)
            .start();

    assertThat(asker.patience(patience).awaitExit(0).stderr()).contains("50% of", "100% of");
    assertThat(Files.mismatch(file, folder.resolve("copy"))).isEqualTo(-1);
    holder.signal("TERM").awaitExit(143);
    assertThat(folder.toFile().list()).containsExactlyInAnyOrder("large", "copy");
  }

  @Test
  void badArgumentsExitWithTwo() {
    assertThat(run(2, "node", "--bridge", "0.0.0.0:8080").stderr()).contains("needs a token");
    assertThat(run(2, "node", "--listen", "4001").stderr())
        .startsWith("error: \"4001\" is not a QUIC multiaddress");
    assertThat(run(2, "dht", "get", "a/b", "k", "--bootstrap", "x").stderr()).contains("slash");
    assertThat(run(2, "peer", "request", "me", "t", "d", "--bootstrap", "x").stderr())
        .contains("not a peer id");
  }

  @Test
  void theRobotsFindAndAskEachOther() throws Exception {
    Program base =
        robot("base").env("CARYATID_MESH__LISTEN", "/ip4/127.0.0.1/udp/0/quic-v1").start();
    String address = addressOf(base);
    Program scout = robot("scout").env("CARYATID_MESH__BOOTSTRAP", address).start().awaitReady();
    Program camera = robot("camera").env("CARYATID_MESH__BOOTSTRAP", address).start().awaitReady();

    scout.awaitLog("has a camera", "All systems operational.", "charges for 1h");
    String id =
        run(0, "dht", "providers", "capabilities", "camera", "--bootstrap", address)
            .stdout()
            .strip();
    assertThat(
            run(0, "peer", "request", id, "robot_status", "give_status", "--bootstrap", address)
                .stdout())
        .isEqualTo("All systems operational.\n");
    assertThat(
            run(1, "peer", "request", id, "robot_status", "dance", "--bootstrap", address).stderr())
        .isEqualTo("error: the peer answered with an error: Unknown request\n");
    scout.signal("TERM").awaitExit(0);
    camera.signal("TERM").awaitExit(0);
  }

  private Programs.Launch robot(String name) {
    return programs.caryatid("run", "examples/robots/" + name + ".toml");
  }
}

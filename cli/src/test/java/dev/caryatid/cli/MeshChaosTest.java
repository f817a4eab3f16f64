package dev.caryatid.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.caryatid.fixtures.Program;
import dev.caryatid.fixtures.Programs;
import dev.caryatid.fixtures.UdpRelay;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;

/** A plain node and four members, each a process that publishes to all and asks all. */
@Tag("long")
class MeshChaosTest {
  @RegisterExtension final Programs programs = new Programs();
  @TempDir Path folder;

  private final Map<String, Program> members = new HashMap<>();
  private final Map<String, UdpRelay> relays = new HashMap<>();

  @AfterEach
  void closeRelays() {
    relays.values().forEach(UdpRelay::close);
  }

  @Test
  void theLivingGoOnAndAllConvergeThroughKillsAndACut() throws Exception {
    Program node = programs.caryatid("node").start().awaitReady();
    for (String name : List.of("a", "b", "c", "d")) {
      relays.put(name, new UdpRelay());
      start(name, name, node.awaitLine("listening ").substring("listening ".length()));
    }
    members.values().forEach(Program::awaitReady);
    assertTrafficAmong("a", "b", "c", "d");

    node.signal("KILL").awaitExit(137);
    assertTrafficAmong("a", "b", "c", "d");

    members.remove("d").signal("KILL").awaitExit(137);
    members.get("a").awaitLog("has fallen silent");
    assertTrafficAmong("a", "b", "c");
    // With the same identity and port, and with the node that it joins through still dead.
    start("d", "reborn", node.awaitLine("listening ").substring("listening ".length()))
        .awaitReady();
    assertTrafficAmong("a", "b", "c", "reborn");

    // Whichever of the two dials, it does so through one of these.
    lose(1, "a", "b");
    members.get("a").awaitLog(idOf("b") + " (b) has fallen silent");
    assertTrafficAmong("a", "c");
    assertTrafficAmong("b", "c");
    lose(0.1, "a", "b");
    members.get("a").awaitLog(idOf("b") + " (b) has resumed");
    assertTrafficAmong("a", "b", "c", "reborn");

    lose(0, "a", "b");
    for (Program member : members.values()) {
      assertThat(member.stdout()).as("%s", member.stderr()).doesNotContain("disorder");
    }
    for (Program member : members.values()) {
      member.signal("TERM").awaitExit(0);
    }
  }

  private Program start(String place, String name, String bootstrap) throws IOException {
    Path config =
        Files.writeString(
            folder.resolve(name + ".toml"),
            """
        name = '%1$s'
        [module.load]
        name = '%s'
        [mesh]
        bootstrap = '%s'
        data-dir = '%s'
        %s
        [message-bus.external]
        class = 'mesh'
        secret = 'open sesame'
        resume-timeout = '3m'
        """
                .formatted(name, bootstrap, place, relays.get(place).meshKeys()));
    members.put(
        name,
        programs.caryatid("run", config, "--modules", "cli/src/test/resources/Load.java").start());
    return members.get(name);
  }

  private void lose(double share, String... names) {
    Stream.of(names).map(relays::get).forEach(relay -> relay.lose(share));
  }

  private String idOf(String name) {
    return Pattern.compile("/p2p/(\\w+)")
        .matcher(members.get(name).stderr())
        .results()
        .findFirst()
        .orElseThrow()
        .group(1);
  }

  /** Waits until each has had new events and new replies from each. */
  private void assertTrafficAmong(String... names) {
    Map<List<String>, Long> before = progress(names);
    await()
        .atMost(Duration.ofMinutes(1))
        .untilAsserted(
            () ->
                assertThat(progress(names))
                    .as("%s", members.values().stream().map(Program::stderr).toList())
                    .allSatisfy(
                        (what, count) ->
                            assertThat(count).as("%s", what).isGreaterThan(before.get(what) + 10)));
  }

  private Map<List<String>, Long> progress(String... names) {
    Map<List<String>, Long> progress = new HashMap<>();
    for (String name : names) {
      String output = members.get(name).stdout();
      for (String from : names) {
        for (String kind : List.of("heard", "replies")) {
          progress.put(
              List.of(name, kind, from),
              Pattern.compile(kind + " " + from + " (\\d+)\n")
                  .matcher(output)
                  .results()
                  .mapToLong(line -> Long.parseLong(line.group(1)))
                  .max()
                  .orElse(0));
        }
      }
    }
    return progress;
  }
}

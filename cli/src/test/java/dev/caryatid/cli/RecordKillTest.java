package dev.caryatid.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.caryatid.fixtures.Program;
import dev.caryatid.fixtures.Programs;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;

@Tag("long")
class RecordKillTest {
  /** Large, so that a kill is likely to come while one is being written. */
  private static final int LETTERS = 2_000_000;

  @RegisterExtension final Programs programs = new Programs();
  @TempDir Path folder;

  @Test
  void aKillLeavesWholeFilesAndTheNextRunAddsToThem() throws Exception {
    Path config =
        Fixtures.probe(
            folder,
            """
            String text = config.getString("letter").repeat(%d);
            context.run(() -> { for (int n = 0; n < 100; n++) context.bus().publish("t", text); });
            """
                .formatted(LETTERS));
    Path tape = Files.createDirectory(folder.resolve("tape"));
    List<String> letters = new ArrayList<>();

    for (String letter : List.of("a", "b", "c")) {
      Files.writeString(
          config,
          "[module.probe]\nletter = '%s'\n[module.record]\ntopic = 't'\npath = '%s'"
              .formatted(letter, tape));
      Program process = programs.caryatid("run", config).start().awaitReady();
      await()
          .atMost(Duration.ofMinutes(1))
          .pollInterval(Duration.ofMillis(1))
          .until(() -> count(tape, ".json") > letters.size());
      process.signal("KILL").awaitExit(137);

      for (long files = count(tape, ".json"); letters.size() < files; ) {
        letters.add(letter);
      }
      for (int n = 0; n < letters.size(); n++) {
        String whole = '"' + letters.get(n).repeat(LETTERS) + '"';
        assertThat(Files.readString(tape.resolve(n + ".json")).equals(whole))
            .as("%d.json is a whole message of run %s", n, letters.get(n))
            .isTrue();
      }
      assertThat(count(tape, "") - letters.size()).as("drafts").isLessThanOrEqualTo(1);
    }
  }

  private static long count(Path tape, String ending) throws IOException {
    try (Stream<Path> files = Files.list(tape)) {
      return files.filter(file -> file.toString().endsWith(ending)).count();
    }
  }
}

package dev.caryatid.p2p.store;

import static org.assertj.core.api.Assertions.assertThat;

import dev.caryatid.p2p.store.Store.Durability;
import java.io.BufferedReader;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

@Tag("long")
class KillTest {
  private static final int KEYS = 100;
  private static final int MAX_PUTS = 20_000;

  /** Overwrites the keys in turn with rising numbers, and prints each once it is committed. */
  static final class Writer {
    public static void main(String[] args) throws IOException {
      try (Store store = Store.open(Path.of(args[0]), 1, Durability.valueOf(args[1]))) {
        int first = Integer.parseInt(args[2]);
        for (int n = first; n < first + MAX_PUTS; n++) {
          int size = n / KEYS % 3 == 0 ? 20_000 : 100;
          store.table("values").put("k" + n % KEYS, ByteBuffer.allocate(size).putInt(n).array());
          store.commit();
          System.out.println(n);
        }
      }
    }
  }

  @ParameterizedTest
  @EnumSource
  @Timeout(300)
  void everyCommitSurvivesAKillDuringWritesOrACopy(Durability durability, @TempDir Path folder)
      throws Exception {
    Path file = folder.resolve("test.mv");
    Path draft = folder.resolve("test.mv.compacting");
    int next = 0;
    int killedInCopy = 0;
    for (int round = 0; round < 6 || (killedInCopy == 0 && round < 40); round++) {
      Process writer = start(file, durability, next);
      try (BufferedReader committed = writer.inputReader()) {
        for (int i = 0; i < KEYS + 37 * round; i++) {
          next = Integer.parseInt(committed.readLine()) + 1;
        }
        while (round % 2 == 1 && writer.isAlive() && !Files.exists(draft)) {
          if (committed.ready()) {
            next = Integer.parseInt(committed.readLine()) + 1;
          }
        }
        // Unlike the Process's own method, this leaves the output open.
        writer.toHandle().destroyForcibly();
        assertThat(writer.waitFor()).isNotZero();
        next += (int) committed.lines().count();
      } finally {
        writer.destroyForcibly();
      }
      killedInCopy += Files.exists(draft) ? 1 : 0;

      try (Store store = Store.open(file, 1, durability)) {
        for (int n = next - KEYS; n < next; n++) {
          int found = ByteBuffer.wrap(store.<byte[]>table("values").get("k" + n % KEYS)).getInt();
          // The put after the last one printed may be committed too.
          assertThat(found).isIn(n, n + KEYS == next ? next : n);
        }
      }
      assertThat(draft).doesNotExist();
    }
    assertThat(killedInCopy).isPositive();
  }

  private static Process start(Path file, Durability durability, int first) throws IOException {
    return new ProcessBuilder(
            Path.of(System.getProperty("java.home"), "bin", "java").toString(),
            "-cp",
            System.getProperty("java.class.path"),
            Writer.class.getName(),
            file.toString(),
            durability.name(),
            Integer.toString(first))
        .redirectError(ProcessBuilder.Redirect.DISCARD)
        .start();
  }
}

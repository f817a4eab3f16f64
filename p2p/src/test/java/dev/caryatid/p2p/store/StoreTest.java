package dev.caryatid.p2p.store;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.caryatid.p2p.store.Store.Durability;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.Random;
import org.h2.mvstore.MVStore;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

class StoreTest {
  private static final int SLACK = 4 << 20;

  private final Map<String, byte[]> expected = new HashMap<>();
  private final Random random = new Random(11);
  @TempDir Path folder;
  private Path file;
  private long data;

  @BeforeEach
  void nameTheFile() {
    file = folder.resolve("test.mv");
  }

  @ParameterizedTest
  @CsvSource({
    "KILL, 100, 1, 1000, 1000",
    "KILL, 2000, 1, 1, 1500",
    "KILL, 40, 1, 600000, 100",
    "KILL, 30, 50000, 1, 50",
    "POWER_CUT, 300, 1, 60000, 150"
  })
  void theFileFollowsItsDataThroughPutsAndRemovals(
      Durability durability, int keys, int keyLength, int maxValue, int changes) throws Exception {
    try (Store store = Store.open(file, 1, durability)) {
      Table<byte[]> table = store.table("values");
      for (int i = 0; i < changes; i++) {
        String key = "€".repeat(keyLength) + random.nextInt(keys);
        change(store, table, key, random.nextInt(5) == 0 ? null : value(maxValue));
      }
    }
    try (Store store = Store.open(file, 1, durability)) {
      Table<byte[]> table = store.table("values");
      assertHoldsExpected(table);
      for (String key : Map.copyOf(expected).keySet()) {
        change(store, table, key, null);
      }
    }
    assertThat(Files.size(file)).isLessThan(SLACK + 100_000);
    assertThat(folder.toFile().list()).containsExactly("test.mv");
  }

  @ParameterizedTest
  @EnumSource
  void aFileLeftAfterACommitOrInTheMiddleOfTheNextHoldsThatCommit(Durability durability)
      throws Exception {
    Path left = folder.resolve("left.mv");
    for (int run = 0; run < 8; run++) {
      try (Store store = Store.open(file, 1, durability)) {
        for (int i = 0; i < 12; i++) {
          change(store, store.table("values"), "k" + i % 3, value(9000));
        }
        byte[] committed = Files.readAllBytes(file);
        store.table("other").put("k", new byte[20_000]);
        store.commit();
        byte[] torn = Arrays.copyOf(Files.readAllBytes(file), committed.length + run * 2048);
        System.arraycopy(committed, 0, torn, 0, committed.length);
        Files.write(left, torn);
      }
      Files.move(left, file, StandardCopyOption.REPLACE_EXISTING);
      try (MVStore recovered = new MVStore.Builder().fileName(file.toString()).readOnly().open()) {
        expected.forEach(
            (key, value) -> assertThat(recovered.openMap("values").get(key)).isEqualTo(value));
      }
    }
  }

  @Test
  void aBloatedFileOpensWholeAndShrinksAndKeepsItsVersionLinkPermissionsAndLock() throws Exception {
    bloat();
    Files.setPosixFilePermissions(file, PosixFilePermissions.fromString("rw-------"));
    Path link = Files.createSymbolicLink(folder.resolve("link.mv"), file);
    Files.writeString(folder.resolve("test.mv.compacting"), "left by a kill");

    try (Store store = Store.open(link, 1, Durability.KILL)) {
      assertThat(Files.size(file)).isLessThan(100_000);
      assertHoldsExpected(store.table("values"));
      assertThatThrownBy(() -> Store.open(file, 1, Durability.KILL)).hasMessageContaining("locked");
    }

    assertThat(link).isSymbolicLink();
    assertThat(folder.toFile().list()).containsOnly("test.mv", "link.mv");
    assertThat(Files.getPosixFilePermissions(file)).hasSize(2);
    try (MVStore plain = MVStore.open(file.toString())) {
      assertThat(plain.getStoreVersion()).isEqualTo(1);
      assertThat(plain.<String, Long>openMap("other")).containsExactly(Map.entry("k", 7L));
    }
  }

  @Test
  void aCopyThatFailsLosesNothingAndIsTriedAgainLater() throws Exception {
    try (Store store = Store.open(file, 1, Durability.KILL)) {
      Table<byte[]> table = store.table("values");
      Path obstacle = Files.createDirectory(folder.resolve("test.mv.compacting"));
      for (int i = 0; i < 60; i++) {
        expected.put("k" + i, value(10));
        table.put("k" + i, expected.get("k" + i));
        overwrite(store);
      }
      assertThat(Files.size(file)).isGreaterThan(5_000_000);

      Files.delete(obstacle);
      for (int i = 0; i < 60 && Files.size(file) > SLACK; i++) {
        overwrite(store);
      }
      assertThat(Files.size(file)).isLessThan(SLACK);
    }
    try (Store store = Store.open(file, 1, Durability.KILL)) {
      assertHoldsExpected(store.table("values"));
    }
  }

  @Test
  void aFileThatReusedSpaceAndWasNotClosedHoldsItsLastCommit() throws Exception {
    Path killed = folder.resolve("killed.mv");
    try (MVStore old = MVStore.open(file.toString())) {
      old.setStoreVersion(1);
      old.setRetentionTime(0);
      for (int i = 0; i < 60; i++) {
        expected.put("k" + i, value(3000));
        old.openMap("values").put("k" + i, expected.get("k" + i));
        old.commit();
        Files.write(killed, Files.readAllBytes(file));
        try (Store store = Store.open(killed, 1, Durability.KILL)) {
          assertHoldsExpected(store.table("values"));
        }
      }
    }
  }

  private static void overwrite(Store store) {
    store.table("large").put("k", new byte[100_000]);
    store.commit();
  }

  /** Writes with MVStore's defaults and a commit for each change, as release 0.1.0 does. */
  private void bloat() throws IOException {
    try (MVStore old = MVStore.open(file.toString())) {
      old.setStoreVersion(1);
      old.openMap("other").put("k", 7L);
      for (int i = 0; i < 1000; i++) {
        byte[] value = value(1000);
        expected.put("k" + i % 50, value);
        old.openMap("values").put("k" + i % 50, value);
        old.commit();
      }
    }
    assertThat(Files.size(file)).isGreaterThan(2 * SLACK);
  }

  private void change(Store store, Table<byte[]> table, String key, byte[] value)
      throws IOException {
    if (value == null) {
      table.remove(key);
    } else {
      table.put(key, value);
    }
    store.commit();
    byte[] before = value == null ? expected.remove(key) : expected.put(key, value);
    data += sizeOf(key, value) - sizeOf(key, before);
    assertThat(Files.size(file)).isLessThanOrEqualTo(3 * data + SLACK);
  }

  private static long sizeOf(String key, byte[] value) {
    return value == null ? 0 : 64 + key.getBytes(UTF_8).length + value.length;
  }

  private byte[] value(int maxLength) {
    byte[] value = new byte[random.nextInt(maxLength + 1)];
    random.nextBytes(value);
    return value;
  }

  private void assertHoldsExpected(Table<byte[]> table) {
    assertThat(table.size()).isPositive().isEqualTo(expected.size());
    expected.forEach((key, value) -> assertThat(table.get(key)).isEqualTo(value));
  }
}

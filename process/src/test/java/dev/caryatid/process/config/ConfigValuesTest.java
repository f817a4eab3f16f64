package dev.caryatid.process.config;

import static dev.caryatid.process.config.Fixtures.problems;
import static dev.caryatid.process.config.Fixtures.toml;
import static org.assertj.core.api.Assertions.assertThat;

import dev.caryatid.sdk.Config;
import dev.caryatid.sdk.Overflow;
import dev.caryatid.sdk.Setting;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ConfigValuesTest {
  record Peer(String host, @Setting(orElse = "80", min = 1, max = 65535) int port) {}

  record Everything(
      long maxBodySize,
      boolean useTLS,
      Overflow overflow,
      @Setting(orElse = "250ms", min = 100) Duration idle,
      Optional<String> note,
      @Nullable Integer limit,
      List<Peer> peers,
      Map<String, Double> weights) {}

  record Span(int from, int to) {
    Span {
      if (from > to) {
        throw new IllegalArgumentException("from is after to");
      }
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          4340 | 4340
          "4340" | 4340
          " 4340 " | 4340
          4340.0 | 4340
          1e6 | 1000000
          "1_000" | 1000
          "0x10" | 16
          "-3" | -3
          "8 MiB" | 8388608
          "1.5kib" | 1536
          "2 GB" | 2000000000
          9223372036854775807 | 9223372036854775807
          """)
  void wholeNumbersHaveSeveralSpellings(String written, long value) {
    assertThat(toml("a = " + written).getLong("a")).isEqualTo(value);
  }

  @ParameterizedTest
  @ValueSource(strings = {"1.5", "'1,000'", "'1.000'", "''", "'8 M'", "true", "[1]", "{}", "nan"})
  void aDefaultDoesNotHideABadNumber(String written) {
    assertThat(problems(() -> toml("a = " + written).getInt("a", 1)).getFirst())
        .startsWith("<config>:1: a: expected a whole number, found ");
  }

  @Test
  void aNumberTooLargeForItsTypeIsRefused() {
    assertThat(problems(() -> toml("a = '8 GiB'").getInt("a")))
        .containsExactly("<config>:1: a: must be at most 2147483647, found \"8 GiB\"");
  }

  @ParameterizedTest
  @CsvSource({
    "5, PT5S",
    "0.25, PT0.25S",
    "\"5\", PT5S",
    "\"250ms\", PT0.25S",
    "\"1m 30s\", PT1M30S",
    "\"1.5 Hours\", PT1H30M",
    "\"2d\", PT48H",
    "\"PT10S\", PT10S"
  })
  void durationsAreSecondsOrTextWithUnits(String written, Duration value) {
    assertThat(toml("a = " + written).getDuration("a")).isEqualTo(value);
  }

  @ParameterizedTest
  @ValueSource(strings = {"-1", "''", "'soon'", "'1m30'", "'5 weeks'", "1e300", "'PT-5S'"})
  void badDurationsAreRefused(String written) {
    assertThat(problems(() -> toml("a = " + written).getDuration("a")).getFirst())
        .startsWith("<config>:1: a: expected a duration");
  }

  @Test
  void truthValuesMayBeText() {
    assertThat(toml("a = [true, 'Yes', 'on', 1, 'FALSE', 'no', 0]").getList("a", Boolean.class))
        .containsExactly(true, true, true, true, false, false, false);
    assertThat(problems(() -> toml("a = 'maybe'").getBoolean("a")))
        .containsExactly("<config>:1: a: expected true or false, found \"maybe\"");
  }

  @Test
  void aTomlDateReadsAsIsoText() {
    assertThat(toml("a = 2020-01-02T10:00:00Z").getString("a")).isEqualTo("2020-01-02T10:00:00Z");
  }

  @Test
  void keysArePathsWithDashAndUnderscoreAlike() {
    Config config = toml("[my_table]\nmax-size = 1\n'a.b' = 2");

    assertThat(config.getInt("my-table.max_size")).isEqualTo(1);
    assertThat(config.getInt("my-table.a.b")).isEqualTo(2);
    assertThat(config.keys()).containsExactly("my_table");
    assertThat(config.has("my-table.max-size.deeper")).isFalse();
  }

  @Test
  void aMissingKeyPointsAtItsTable() {
    assertThat(problems(() -> toml("\n[t]").getTable("t").getString("name")))
        .containsExactly("<config>:2: t.name: is required but not set");
  }

  @Test
  void listsHoldTablesOrASingleValue() {
    Config config = toml("one = 'a,b'\n[[t]]\nx = 1\n[[t]]\nx = 2");

    assertThat(config.getList("one", String.class)).containsExactly("a,b");
    assertThat(config.getList("t", Config.class)).map(t -> t.getInt("x")).containsExactly(1, 2);
  }

  @Test
  void aTableBindsToARecord() {
    Config config =
        toml(
            """
            max_body_size = "1 KiB"
            use-tls = true
            overflow = "drop-oldest"
            weights = { b = 1, a = 0.5 }
            [[peers]]
            host = "one"
            """);

    assertThat(config.as(Everything.class))
        .isEqualTo(
            new Everything(
                1024,
                true,
                Overflow.DROP_OLDEST,
                Duration.ofMillis(250),
                Optional.empty(),
                null,
                List.of(new Peer("one", 80)),
                Map.of("b", 1.0, "a", 0.5)));
  }

  @Test
  void bindingListsEveryBadValueInFileOrder() {
    Config config =
        toml(
            """
            idle = "5ms"
            max-body-size = "big"
            overflow = "block"
            [[peers]]
            port = 70000
            """);

    assertThat(problems(() -> config.as(Everything.class)))
        .containsExactly(
            "<config>: use-tls: is required but not set",
            "<config>:1: idle: must be at least 100 ms, found \"5ms\"",
            "<config>:2: max-body-size: expected a whole number, found \"big\"",
            "<config>:4: peers[0].host: is required but not set",
            "<config>:5: peers[0].port: must be at most 65535, found \"70000\"");
  }

  @Test
  void aBadEnumListsTheChoices() {
    assertThat(problems(() -> toml("a = 'spill'").getList("a", Overflow.class)).getFirst())
        .contains("expected one of block, ", "drop-oldest");
  }

  @Test
  void aRecordsOwnCheckIsReportedAtItsTable() {
    assertThat(problems(() -> toml("[s]\nfrom = 2\nto = 1").getTable("s").as(Span.class)))
        .containsExactly("<config>:1: s: from is after to");
  }

  @Test
  void aValueCannotBreakAnErrorIntoLines() {
    assertThat(problems(() -> toml("\"a\\nb\" = \"c\\nd\"").getInt("a\nb")).getFirst())
        .doesNotContain("\n");
  }
}

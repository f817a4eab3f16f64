package dev.caryatid.process.config;

import static dev.caryatid.process.config.Fixtures.load;
import static dev.caryatid.process.config.Fixtures.problems;
import static dev.caryatid.process.config.Fixtures.toml;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import dev.caryatid.process.config.ProcessConfig.ModuleEntry;
import dev.caryatid.sdk.Config;
import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

class ConfigLoaderTest {
  private static final Map<String, String> SAMPLES =
      Map.of(
          "a.toml", "zeta = \"café\"\n[alpha]\nport = 4340\nlist = [1, 2]\n",
          "a.YML", "zeta: café\nalpha:\n  port: 4340\n  list: [1, 2]\n",
          "a.json", "{\"zeta\": \"café\",\n\"alpha\": {\n\"port\": 4340,\n\"list\": [1, 2]}}\n");

  @TempDir Path folder;

  @ParameterizedTest
  @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE", "UTF-32BE"})
  void everyFormatReadsTheSameHoweverItWasSaved(String charset) throws IOException {
    for (var sample : SAMPLES.entrySet()) {
      for (String mark : List.of("", "\uFEFF")) {
        for (String lineEnd : List.of("\n", "\r\n", "\r")) {
          String text = mark + sample.getValue().replace("\n", lineEnd);
          Path file = folder.resolve(sample.getKey());
          Files.writeString(file, text, Charset.forName(charset));

          Config config = ConfigLoader.load(file, Map.of());

          assertThat(config.keys()).containsExactly("zeta", "alpha");
          assertThat(config.getString("zeta")).isEqualTo("café");
          assertThat(config.getInt("alpha.port")).isEqualTo(4340);
          assertThat(config.getList("alpha.list", int.class)).containsExactly(1, 2);
          assertThat(config.error("alpha.port", "taken"))
              .hasMessage(file + ":3: alpha.port: taken");
        }
      }
    }
  }

  @Test
  void badBytesAreNamedByLine() throws IOException {
    Path file = Files.writeString(folder.resolve("a.toml"), "a = 1\r\nb = \"é\"", ISO_8859_1);

    assertThat(problems(() -> ConfigLoader.load(file, Map.of())))
        .containsExactly(
            file + ":2: column 6 has bytes that are not valid UTF-8; save the file as UTF-8");
  }

  @Test
  void aMissingFileAndAFolderAreNamed() {
    Path missing = folder.resolve("none.toml");

    assertThat(problems(() -> ConfigLoader.load(missing, Map.of())))
        .containsExactly(missing + ": no such file");
    assertThat(problems(() -> ConfigLoader.load(folder, Map.of())))
        .containsExactly(folder + ": is a folder, not a config file");
  }

  static Stream<Arguments> brokenFiles() {
    return Stream.of(
        Arguments.of("a.toml", "[m]\nport =\n", ":2: m.port: syntax error", "expected a value"),
        Arguments.of("a.toml", "a = \u201cb\u201d", ":1: a: syntax error", "curly quotes"),
        Arguments.of("a.toml", "a = \"C:\\users\"", ":1: a: syntax error", "backslash"),
        Arguments.of("a.toml", "[m]\na = 1\na = 2", ":3: m.a: ", "already set on line 2"),
        Arguments.of("a.toml", "a-b = 1\na_b = 2", ":2: a_b: ", "line 1 (- and _ are alike"),
        Arguments.of("a.toml", "a = " + "[".repeat(40) + "]".repeat(40), ":1: a", "32 deep"),
        Arguments.of("a.toml", "a = " + "[".repeat(50_000), ":1: a", "too deep"),
        Arguments.of("a.toml", "#".repeat((1 << 20) + 1), ": ", "larger than 1 MiB"),
        Arguments.of("a.json", "{\"a\": 1,\n\"b\": oops}", ":2: b: syntax error", "oops"),
        Arguments.of("a.json", "{\"a\": 1,\n\"a\": 2}", ":2: a: ", "already set on line 1"),
        Arguments.of("a.json", "{}\n{}", ":2: ", "a second document"),
        Arguments.of("a.json", "\n[1]", ":2: ", "expected keys with values"),
        Arguments.of("a.json", "{\"a\":" + "[".repeat(50_000), ":1: a", "32 deep"),
        Arguments.of("a.yaml", "a-b: 1\na_b: 2", ":2: a_b: ", "already set on line 1"),
        Arguments.of("a.yaml", "a:\n\tb: 1", ":2: a: syntax error", "TAB"),
        Arguments.of("a.yaml", "a: \"b\nc: 1\n", ":3: a: syntax error", "from line 1"),
        Arguments.of("a.yaml", "a: 1\nb: \u0001", ":2: ", "control character U+0001"),
        Arguments.of("a.yaml", "a: 1\n---\nb: 2", ":3: ", "a second document"),
        Arguments.of("a.yaml", "a: 1\ntopic: #\n", ":2: topic: ", "# starts a comment"),
        Arguments.of("a.yaml", "a: *b", ":1: a: ", "no anchor"),
        Arguments.of("a.yaml", "a: &b\nc: 1", ":1: a: ", "starts with &"),
        Arguments.of("a.yaml", "a: !b\nc: 1", ":1: a: ", "starts with !"),
        Arguments.of("a.yaml", "a: " + "[".repeat(5_000), ":1: a", "32 deep"));
  }

  @ParameterizedTest(name = "{0} {3}")
  @MethodSource("brokenFiles")
  void aBrokenFileGetsFileLineKeyAndCause(String name, String text, String where, String cause) {
    assertThat(problems(() -> load(folder, name, text)).getFirst())
        .startsWith(folder.resolve(name) + where)
        .contains(cause)
        .doesNotContain("\n");
  }

  @Test
  void allTomlSyntaxErrorsAreListed() {
    assertThat(problems(() -> toml("a =\nb = 1\nc = d\n")))
        .satisfiesExactly(
            first -> assertThat(first).startsWith("<config>:1: a: "),
            second -> assertThat(second).startsWith("<config>:3: c: "));
  }

  @ParameterizedTest
  @ValueSource(strings = {"a.toml", "a.yaml", "a.json"})
  void anEmptyFileDrawsAWarning(String name) throws IOException {
    assertThat(ProcessConfig.read(load(folder, name, ""), Fixtures.CATALOG).warnings())
        .containsExactly(folder.resolve(name) + ": is empty, so it names no modules");
  }

  @Test
  void jsonMayHaveCommentsAndTrailingCommas() throws IOException {
    assertThat(load(folder, "a.json", "{ // one\n\"a\": 1, }").getInt("a")).isEqualTo(1);
  }

  @Test
  void yamlAliasesAndMergeKeysAreResolved() throws IOException {
    Config config =
        load(
            folder,
            "a.yaml",
            """
            name: &name Ada
            list: &list [a, &last b]
            base: &base {port: 1, host: here}
            copy:
              <<: *base
              port: 2
              who: *name
              items: *list
              last: *last
            """);

    assertThat(config.getInt("copy.port")).isEqualTo(2);
    assertThat(config.getString("copy.host")).isEqualTo("here");
    assertThat(config.getString("copy.who")).isEqualTo("Ada");
    assertThat(config.getString("copy.last")).isEqualTo("b");
    assertThat(config.getList("copy.items", String.class)).containsExactly("a", "b");
  }

  @Test
  void yamlAliasesCannotMultiplyWithoutLimit() {
    var text = new StringBuilder("a0: &a0 [x, x]\n");
    for (int i = 1; i < 25; i++) {
      text.append("a%d: &a%d [*a%d, *a%d]\n".formatted(i, i, i - 1, i - 1));
    }

    assertThat(problems(() -> load(folder, "a.yaml", text.toString())).getFirst())
        .endsWith("aliases repeat more than 100000 values");
  }

  @Test
  void yamlTextKeepsItsSpellingAndNullIsMissing() throws IOException {
    Config config = load(folder, "a.yaml", "a: 0123\nb: 1.10\nc: no\nd: \"\"\ne: ~\nf:\n");

    assertThat(Stream.of("a", "b", "c", "d").map(config::getString))
        .containsExactly("0123", "1.10", "no", "");
    assertThat(config.getInt("e", 7)).isEqualTo(7);
    assertThat(config.has("f")).isFalse();
  }

  @Test
  void aYamlModuleNeedsNoValue() throws IOException {
    Config config = load(folder, "a.yaml", "module:\n  clock:\n");

    assertThat(ProcessConfig.read(config, Fixtures.CATALOG).modules())
        .extracting(ModuleEntry::id)
        .containsExactly("clock");
  }

  @Test
  void relativePathsStartAtTheFilesFolder() throws IOException {
    assertThat(load(folder, "a.toml", "[t]\nlog = 'out/log'").getTable("t").getPath("log"))
        .isEqualTo(folder.resolve("out/log"));
  }
}

package dev.caryatid.cli;

import static dev.caryatid.cli.Fixtures.probe;
import static dev.caryatid.cli.Fixtures.write;
import static java.nio.charset.StandardCharsets.UTF_16;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.caryatid.fixtures.Program;
import dev.caryatid.fixtures.Programs;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class CheckCommandTest {
  @RegisterExtension final Programs programs = new Programs();
  @TempDir Path folder;

  private static final String CONFIG =
      """
      [module.rest-server]
      port = 4340

      [message-bus.inside]
      class = "in-memory"

      [[message-router.route]]
      pattern = "rest.#"
      bus = "inside"
      """;

  @Test
  void printsModulesBusesAndRoutesWithoutStartingAnything() throws Exception {
    Path config = probe(folder, "throw new Exception(\"started\");");
    write(config, CONFIG + "[module.probe]\n");
    Program check = check(config).awaitExit(0);
    assertThat(check.stdout()).contains("rest-server", "probe", "inside", "in-memory", "rest.#");
    assertThat(check.stderr()).isEmpty();
  }

  @Test
  void aConfigMeansTheSameHoweverItWasSaved() throws Exception {
    Path config = write(folder.resolve("app.toml"), CONFIG);
    String clean = check(config).awaitExit(0).stdout();
    for (byte[] saved :
        List.of(
            ("\ufeff" + CONFIG).getBytes(UTF_8),
            CONFIG.replace("\n", "\r\n").getBytes(UTF_8),
            CONFIG.getBytes(UTF_16),
            CONFIG.replace("4340", "\"4340\"").getBytes(UTF_8))) {
      Files.write(config, saved);
      Program check = check(config).awaitExit(0);
      assertThat(check.stdout()).isEqualTo(clean);
      assertThat(check.stderr()).isEmpty();
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"check", "run"})
  void everyBadValueIsListedWithFileLineKeyAndCause(String command) throws Exception {
    Path config =
        write(folder.resolve("app.toml"), "[module.rest-server]\nport = \"abc\"\n[module.nil]\n");
    Program process = programs.caryatid(command, config).start().awaitExit(2);
    assertThat(process.stdout()).isEmpty();
    assertThat(process.stderr().lines())
        .hasSize(2)
        .anyMatch(line -> line.matches("error: .*app.toml:2: .*port: .*abc.*"))
        .anyMatch(line -> line.matches("error: .*app.toml:3: .*nil.*"));
  }

  @Test
  void badSyntaxIsReportedWithItsLine() throws Exception {
    Path config = write(folder.resolve("app.toml"), "[module.rest-server]\nport = = 1\n");
    assertThat(check(config).awaitExit(2).stderr().lines())
        .isNotEmpty()
        .allMatch(line -> line.matches("error: .*app.toml:2.*"));
  }

  @Test
  void aMissingConfigIsOneLine() {
    assertThat(check(folder.resolve("absent.toml")).awaitExit(2).stderr())
        .hasLineCount(1)
        .contains("absent.toml")
        .doesNotContain("Exception");
  }

  private Program check(Path config) {
    return programs.caryatid("check", config).start();
  }
}

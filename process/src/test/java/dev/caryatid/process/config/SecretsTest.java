package dev.caryatid.process.config;

import static dev.caryatid.process.config.Fixtures.load;
import static dev.caryatid.process.config.Fixtures.problems;
import static dev.caryatid.process.config.Fixtures.process;
import static dev.caryatid.process.config.Fixtures.toml;
import static org.assertj.core.api.Assertions.assertThat;

import dev.caryatid.sdk.Config;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

class SecretsTest {
  record Login(String password, String url) {
    Login {
      if (!url.startsWith("amqps:")) {
        throw new IllegalArgumentException("cannot log in to " + url + " with " + password);
      }
    }
  }

  @TempDir Path folder;

  @ParameterizedTest
  @ValueSource(
      strings = {
        "password = 'hunter2'",
        "API_KEY = 'hunter2'",
        "clientSecret = 'hunter2'",
        "credentials.ada = 'hunter2'",
        "url = 'amqp://ada:hunter2@host/'",
        "url = 'amqp://ada:a@b/ hunter2@host/'",
        "url = 'ada:hunter2@host'",
        "url = 'jdbc:x://host/db?user=ada&password=hunter2'"
      })
  void aBadValueThatMayBeSecretIsNotShown(String line) {
    Config config = toml(line);
    String key = line.substring(0, line.indexOf(' '));

    assertThat(problems(() -> config.getInt(key)).getFirst())
        .startsWith("<config>:1: " + key + ": expected a whole number")
        .doesNotContain("hunter2");
    assertThat(config.error(key, "bad: " + config.getString(key)))
        .hasMessageNotContaining("hunter2");
  }

  static Stream<Arguments> brokenSecrets() {
    return Stream.of(
        Arguments.of("a.toml", "password = Zhunter2"),
        Arguments.of("a.toml", "url = \"amqp://ada:\\Zhunter2@host\""),
        Arguments.of("a.toml", "db = { user = 'ada', password = Zhunter2 }"),
        Arguments.of("a.toml", "password = \"\"\"\nabc=\nhunter2=\\Z\n\"\"\""),
        Arguments.of("a.toml", "tokens = [\n'a',\nZhunter2]"),
        Arguments.of("a.json", "{\"password\": Zhunter2}"),
        Arguments.of("a.json", "{\"password\":\n Zhunter2}"),
        Arguments.of("a.yaml", "password: \"\\Zhunter2\""),
        Arguments.of("a.yaml", "password: *Zhunter2"),
        Arguments.of("a.yaml", "password: !Zhunter2"),
        Arguments.of("a.yaml", "a:\n  password: Zhunter2\n b: 1"),
        Arguments.of("a.yaml", "url: \"amqp://ada:Zhunter2@host\nb: 1\n"));
  }

  @ParameterizedTest
  @MethodSource("brokenSecrets")
  void aSyntaxErrorShowsNoPartOfASecret(String name, String text) {
    assertThat(problems(() -> load(folder, name, text)))
        .map(problem -> problem.replace(folder.toString(), ""))
        .allSatisfy(problem -> assertThat(problem).doesNotContain("Z", "hunter2"));
  }

  @Test
  void aRecordsMessageIsClearedOfSecrets() {
    Config config = toml("password = 'hunter2'\nurl = 'amqp://ada:sesame@host'");

    assertThat(problems(() -> config.as(Login.class)))
        .containsExactly("<config>: cannot log in to amqp://***@host with ***");
  }

  @Test
  void toStringShowsNoValues() {
    ProcessConfig config =
        process(
            """
            [module.clock]
            oddly-named = "hunter2"
            [message-bus.external]
            class = "rabbit-mq"
            url = "amqp://ada:hunter2@host"
            """);

    assertThat(config.toString()).contains("oddly-named").doesNotContain("hunter2");
  }

  @Test
  void aModulesIdDoesNotMakeItsValuesSecret() {
    Config config = toml("[module.token-service]\nport = 'http'");

    assertThat(problems(() -> config.getInt("module.token-service.port")).getFirst())
        .endsWith("found \"http\"");
  }
}

package dev.caryatid.process.config;

import static dev.caryatid.process.config.Fixtures.CATALOG;
import static dev.caryatid.process.config.Fixtures.problems;
import static dev.caryatid.process.config.Fixtures.process;
import static dev.caryatid.process.config.Fixtures.toml;
import static org.assertj.core.api.Assertions.assertThat;

import dev.caryatid.process.config.ProcessConfig.ModuleEntry;
import dev.caryatid.process.config.ProcessConfig.RouteEntry;
import dev.caryatid.process.spi.Dialect;
import dev.caryatid.sdk.Config;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Config as people write it gives the value that they mean, or says how to write it. */
class SpellingsTest {
  private static Config withValue(String value) {
    return process("[module.clock]", Map.of("CARYATID_MODULE__CLOCK__A", value))
        .modules()
        .getFirst()
        .config();
  }

  static Stream<Arguments> lists() {
    return Stream.of(
        Arguments.of("[\"x\",\"y\"]", List.of("x", "y")),
        Arguments.of("[ x, y, ]\r\n", List.of("x", "y")),
        Arguments.of("'[\"x\", \"y\"]'", List.of("x", "y")),
        Arguments.of("\"x\",'y'", List.of("x", "y")),
        Arguments.of("x\r\ny\r\n", List.of("x", "y")),
        Arguments.of("[\"a,b\", \"c\\\"]\"]", List.of("a,b", "c\"]")),
        Arguments.of("[]", List.of()),
        Arguments.of("[::1]:80,[fe80::1]", List.of("[::1]:80", "[fe80::1]")),
        Arguments.of("[a-z]+,[0-9]", List.of("[a-z]+", "[0-9]")),
        Arguments.of("it's,fine", List.of("it's", "fine")));
  }

  @ParameterizedTest
  @MethodSource("lists")
  void aListInAVariable(String written, List<String> meant) {
    assertThat(withValue(written).getList("a", String.class)).isEqualTo(meant);
  }

  @ParameterizedTest
  @ValueSource(strings = {"[x, y", "[\"x\", \"y\"", "[\"x\" \"y\"]", "\"x"})
  void aListThatDoesNotCloseIsRefused(String written) {
    assertThat(problems(() -> withValue(written).getList("a", String.class)))
        .singleElement()
        .asString()
        .contains("expected a list such as");
  }

  @Test
  void quotesAndALineEndAreNoPartOfAValue() {
    assertThat(withValue("\"80\"\r").getInt("a")).isEqualTo(80);
    assertThat(withValue("secret\n").getString("a")).isEqualTo("secret");
    assertThat(withValue("two\nlines\n").getString("a")).isEqualTo("two\nlines\n");
    assertThat(withValue("'\"kept\"'").getString("a")).isEqualTo("\"kept\"");
    assertThat(process("", Map.of("CARYATID_NAME", "'x'")).warnings())
        .singleElement()
        .asString()
        .contains("without the quotes");
  }

  @ParameterizedTest
  @CsvSource({
    "CARYATID_MODULE_REST_SERVER_PORT, CARYATID_MODULE__REST_SERVER__PORT",
    "CARYATID_MODULE__REST_SERVER_PORT, CARYATID_MODULE__REST_SERVER__PORT",
    "CARYATID_MODULE__REST__SERVER__PORT, CARYATID_MODULE__REST_SERVER__PORT",
    "CARYATID_MODULE__REST_SERVER__TLS_CERTIFICATE, CARYATID_MODULE__REST_SERVER__TLS__CERTIFICATE",
    "CARYATID_MESSAGE_CORRELATOR_TIMEOUT, CARYATID_MESSAGE_CORRELATOR__TIMEOUT",
    "CARYATID_SHUTDOWN__TIMEOUT, CARYATID_SHUTDOWN_TIMEOUT",
    "CARYATID_WORKER, CARYATID_WORKERS"
  })
  void aMisspeltVariableIsToldItsRightName(String typed, String right) {
    assertThat(process("[module.rest-server]", Map.of(typed, "1")).warnings())
        .singleElement()
        .asString()
        .startsWith(typed + ": is ignored")
        .contains(right);
    assertThat(process("[module.rest-server]", Map.of(right, "1")).warnings()).isEmpty();
  }

  @Test
  void whatKubernetesSetsForAServiceIsLeftAlone() {
    var links =
        Map.of(
            "CARYATID_CONSOLE_PORT",
            "tcp://10.0.0.1:80",
            "CARYATID_CONSOLE_SERVICE_HOST",
            "10.0.0.1");
    assertThat(process("", links).warnings()).isEmpty();
  }

  @Test
  void aVariableFindsAKeyInAnyStyle() {
    ProcessConfig config =
        process(
            "[module.clock]\npollInterval = 1",
            Map.of(
                "CARYATID_maxInFlight",
                "7",
                "CARYATID_MODULE__CLOCK__POLL_INTERVAL",
                "2",
                "CARYATID_MODULE__CLOCK__retryCount",
                "3"));

    assertThat(config.buses().getFirst().maxInFlight()).isEqualTo(7);
    assertThat(config.modules().getFirst().config().getInt("pollInterval")).isEqualTo(2);
    assertThat(config.modules().getFirst().config().getInt("retry-count")).isEqualTo(3);
    assertThat(config.warnings()).isEmpty();
  }

  @Test
  void sizesOfKubernetesAreReadAndThoseThatDifferFromTheJvmsAreExplained() {
    assertThat(toml("a = '512Mi'").getLong("a")).isEqualTo(512L << 20);
    assertThat(problems(() -> toml("a = '512m'").getLong("a")).getFirst())
        .contains("512MiB", "512MB");
  }

  @ParameterizedTest
  @CsvSource({
    "0.9, V0_1",
    "'\"0.9.0\"', V0_1",
    "'\"^0.12\"', V0_12",
    "'\"=0.14.2\"', V0_12",
    "0.20, V0_12"
  })
  void aDialectIsAnyVersionOfRustCaryatid(String written, Dialect meant) {
    assertThat(process("message-correlator.dialect = " + written).dialect()).isEqualTo(meant);
  }

  @ParameterizedTest
  @ValueSource(strings = {"1.10", "0.0001", "12345678.5", "1e6", "0x1F", "-0.0", "3.000"})
  void aNumberReadAsTextKeepsItsSpelling(String number, @TempDir Path folder) throws IOException {
    Config toml =
        toml(
            "\"\u00e9\ud83d\ude00=\" . 'b' = %1$s # 1\nc = [1, {d=%1$s},\n %1$s]\ne = [%1$s]\nf = {g = %1$s}"
                .formatted(number));

    assertThat(toml.getTable("\u00e9\ud83d\ude00=").getString("b")).isEqualTo(number);
    assertThat(toml.getList("e", String.class)).containsExactly(number);
    assertThat(toml.getString("f.g")).isEqualTo(number);
    assertThat(Fixtures.load(folder, "a.yaml", "a: " + number).getString("a")).isEqualTo(number);
  }

  @Test
  void laterFilesOverrideEarlierOnesAndKeepTheirOwnFolders(@TempDir Path folder)
      throws IOException {
    Path base =
        Files.writeString(
            folder.resolve("base.toml"),
            "[module.clock]\na = 'a'\nb = [1, 2]\n[module.rest-server]\nport = 1");
    Path later = Files.createDirectory(folder.resolve("later")).resolve("over.yaml");
    Files.writeString(later, "module:\n  rest-server:\n  clock: {b: [3], c: c}");

    var layers = new ConfigLoader.Layers(List.of(base, later), "", Map.of(), Map.of());
    List<ModuleEntry> modules =
        ProcessConfig.read(ConfigLoader.load(layers, CATALOG), CATALOG).modules();

    assertThat(modules).extracting(ModuleEntry::id).containsExactly("clock", "rest-server");
    assertThat(modules.getFirst().config().getList("b", Integer.class)).containsExactly(3);
    assertThat(modules.getFirst().config().getPath("a")).isEqualTo(folder.resolve("a"));
    assertThat(modules.getFirst().config().getPath("c")).isEqualTo(folder.resolve("later/c"));
    assertThat(modules.getLast().config().getInt("port")).isEqualTo(1);
  }

  @Test
  void propertiesAddTablesAndReplaceLists() {
    Map<String, String> properties = new LinkedHashMap<>();
    properties.put("module.clock", "");
    properties.put("module.api.port", "7");
    properties.put("module.api.class", "rest-server");
    for (int i = 11; i >= 0; i--) {
      properties.put("messageRouter.route[" + i + "].pattern", "p" + i);
      properties.put("messageRouter.route[" + i + "].bus[0]", "internal");
    }
    String file = "message-router.route = [{pattern = '#', bus = 'gone'}]";

    var layers = new ConfigLoader.Layers(List.of(), file, properties, Map.of());
    ProcessConfig config = ProcessConfig.read(ConfigLoader.load(layers, CATALOG), CATALOG);

    assertThat(config.modules()).extracting(ModuleEntry::id).containsExactly("clock", "api");
    assertThat(config.routes()).hasSize(12).endsWith(new RouteEntry("p11", List.of("internal")));
    assertThat(config.warnings()).isEmpty();
  }

  @Test
  void aMissingArtifactIsNamed() {
    assertThat(problems(() -> process("[module.spy]")).getFirst()).contains("caryatid-modules");
  }
}

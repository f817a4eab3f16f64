package dev.caryatid.process.config;

import static dev.caryatid.process.config.Fixtures.problems;
import static dev.caryatid.process.config.Fixtures.process;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.tuple;

import dev.caryatid.process.config.ProcessConfig.BusEntry;
import dev.caryatid.process.config.ProcessConfig.ModuleEntry;
import dev.caryatid.process.config.ProcessConfig.RouteEntry;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class EnvironmentTest {
  @Test
  void aVariableOverridesOrAddsAValue() {
    var env =
        Map.of(
            "CARYATID_MODULE__REST_SERVER__PORT", "8080",
            "CARYATID_MODULE__MYCLOCK__ZONES", "utc, cet",
            "CARYATID_GLOBAL__STARTUP__TOPIC", "go",
            "CARYATID_SHUTDOWN_TIMEOUT", "2s");

    ProcessConfig config =
        process("[module.rest-server]\nport = 1\n[module.MyClock]\nclass = 'clock'", env);

    assertThat(config.modules().getFirst().config().getInt("port")).isEqualTo(8080);
    assertThat(config.modules().getLast().config().getList("zones", String.class))
        .containsExactly("utc", "cet");
    assertThat(config.startupTopic()).isEqualTo("go");
    assertThat(config.shutdownTimeout()).hasSeconds(2);
    assertThat(config.warnings()).isEmpty();
  }

  @Test
  void anErrorNamesTheVariable() {
    var env = Map.of("CARYATID_MODULE__REST_SERVER__PORT", "http");

    assertThat(problems(() -> process("[module.rest-server]\nport = 1", env)))
        .containsExactly(
            "CARYATID_MODULE__REST_SERVER__PORT: module.rest-server.port: "
                + "expected a whole number, found \"http\"");
  }

  @Test
  void aNumberAddressesAnElementOfAList() {
    var env = Map.of("CARYATID_MESSAGE_ROUTER__ROUTE__0__PATTERN", "a.#");

    assertThat(process("[[message-router.route]]\npattern = '#'\nbus = 'internal'", env).routes())
        .containsExactly(new RouteEntry("a.#", List.of("internal")));
  }

  @Test
  void theDefaultBusCanBeTuned() {
    ProcessConfig config = process("", Map.of("CARYATID_MESSAGE_BUS__INTERNAL__WORKERS", "9"));

    assertThat(config.buses()).extracting(BusEntry::workers).containsExactly(9);
    assertThat(config.warnings()).isEmpty();
  }

  @Test
  void aVariableThatGivesAClassAddsAModule() {
    assertThat(process("", Map.of("CARYATID_MODULE__TICK__CLASS", "clock")).modules())
        .extracting(ModuleEntry::id, ModuleEntry::className)
        .containsExactly(tuple("tick", "clock"));
  }

  @ParameterizedTest
  @ValueSource(strings = {"CARYATID_OPTS", "CARYATID_LOG", "CARYATID_MODULE", "CARYATID_", "PATH"})
  void otherProgramsVariablesAreLeftAlone(String name) {
    ProcessConfig config = process("[module.clock]", Map.of(name, "x"));

    assertThat(config.root().keys()).containsExactly("module");
    assertThat(config.modules()).hasSize(1);
    assertThat(config.warnings()).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "CARYATID_MODULE__REST_SERVER__PORT",
        "CARYATID_MODULE__OTHER",
        "CARYATID_MODULE__CLOCK",
        "CARYATID_MODULE__CLOCK__RATE__UNIT",
        "CARYATID_MODULE____RATE",
        "CARYATID_MESSAGE_BUS__EXTERNAL__URL",
        "CARYATID_MESSAGE_ROUTER__ROUTE__0__BUS",
        "CARYATID_NO__SUCH"
      })
  void aVariableThatAddressesNothingOnlyWarns(String name) {
    ProcessConfig config = process("[module.clock]\nrate = 1", Map.of(name, "x"));

    assertThat(config.modules()).singleElement().matches(m -> m.config().getInt("rate") == 1);
    assertThat(config.buses()).extracting(BusEntry::id).containsExactly("internal");
    assertThat(config.warnings()).singleElement().asString().startsWith(name + ": ");
  }
}

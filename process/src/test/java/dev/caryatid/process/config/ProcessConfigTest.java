package dev.caryatid.process.config;

import static dev.caryatid.process.config.Fixtures.problems;
import static dev.caryatid.process.config.Fixtures.process;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.tuple;

import dev.caryatid.process.config.ProcessConfig.BusEntry;
import dev.caryatid.process.config.ProcessConfig.ModuleEntry;
import dev.caryatid.process.config.ProcessConfig.RouteEntry;
import dev.caryatid.process.spi.Dialect;
import dev.caryatid.sdk.Config;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ProcessConfigTest {
  @Test
  void anEmptyConfigHasOneInMemoryBusAndTheDefaults() {
    ProcessConfig config = process("");

    BusEntry bus = config.buses().getFirst();
    assertThat(config.buses())
        .containsExactly(
            new BusEntry(
                "internal",
                "in-memory",
                bus.config(),
                4,
                1024,
                1024,
                Duration.ofSeconds(5),
                false));
    assertThat(config.routes()).containsExactly(new RouteEntry("#", List.of("internal")));
    assertThat(config.dialect()).isEqualTo(Dialect.V0_1);
    assertThat(config.shutdownTimeout()).hasSeconds(10);
    assertThat(config.maxMessageSize()).isEqualTo(16 << 20);
    assertThat(config.deadLetterTopic()).isNull();
    assertThat(config.startupTopic()).isNull();
    assertThat(config.root().has("global")).isFalse();
    assertThat(config.warnings()).isEmpty();
  }

  @Test
  void modulesKeepFileOrderAndTheCatalogsSpelling() {
    ProcessConfig config =
        process("[module.rest_server]\n[module.clock]\n[module.api]\nclass = 'rest_server'");

    assertThat(config.modules())
        .extracting(ModuleEntry::id, ModuleEntry::className)
        .containsExactly(
            tuple("rest_server", "rest-server"),
            tuple("clock", "clock"),
            tuple("api", "rest-server"));
    assertThat(config.warnings()).isEmpty();
  }

  @Test
  void globalIsMergedDeeplyUnderEachModuleWithoutWarnings() {
    ProcessConfig config =
        process(
            """
            [global]
            class = "not-inherited"
            db = { host = "shared", pool_size = 1 }
            [module.clock]
            db.pool-size = 2
            [module.rest-server]
            """);

    Config clock = config.modules().getFirst().config();
    assertThat(clock.getString("db.host")).isEqualTo("shared");
    assertThat(clock.getInt("db.pool-size")).isEqualTo(2);
    assertThat(config.modules().getLast().config().getInt("db.pool-size")).isEqualTo(1);
    assertThat(config.warnings()).isEmpty();
  }

  @Test
  void busesInheritLimitsAndTimeouts() {
    ProcessConfig config =
        process(
            """
            workers = 8
            subscriber-queue-size = 64
            [message-correlator]
            timeout = 1
            dialect = 0.12
            [message-bus.near_by]
            class = "in_memory"
            [message-bus.far]
            class = "rabbit-mq"
            url = "amqp://host"
            max-in-flight = 2
            request-timeout = 30
            [message-router]
            request-timeout = 2
            route = [{ pattern = "#", bus = ["far", "near-by", "far"] }]
            """);

    assertThat(config.buses())
        .extracting(BusEntry::workers, BusEntry::queueSize, BusEntry::requestTimeout)
        .containsExactly(tuple(8, 64, Duration.ofSeconds(2)), tuple(2, 64, Duration.ofSeconds(30)));
    assertThat(config.routes()).containsExactly(new RouteEntry("#", List.of("far", "near_by")));
    assertThat(config.dialect()).isEqualTo(Dialect.V0_12);
    assertThat(config.warnings()).isEmpty();
    assertThat(process("message-correlator.timeout = 1").buses().getFirst().requestTimeout())
        .hasSeconds(1);
  }

  @Test
  void everyErrorIsListedAtOnceInFileOrder() {
    String text =
        """
        dead-letter-topic = ""
        workers = 0
        [module.rest-sever]
        [module.api]
        class = "rest-server"
        port = 70000
        [message-bus.a]
        class = "kafka"
        [message-bus.b]
        clas = "in-memory"
        [message-bus.c]
        class = "rabbit-mq"
        [[message-router.route]]
        pattern = ""
        bus = ["a", "d"]
        [[message-router.route]]
        pattern = "#"
        bus = []
        [message-correlator]
        dialect = "2"
        [console]
        enabled = "perhaps"
        [global.startup]
        topic = "go.*"
        """;

    assertThat(problems(() -> process(text)))
        .map(problem -> problem.replace("<config>:", ""))
        .containsExactly(
            "1: dead-letter-topic: a topic cannot be empty",
            "2: workers: must be at least 1, found \"0\"",
            "3: module.rest-sever: unknown module class \"rest-sever\" (did you mean"
                + " rest-server?); known: clock, rest-server",
            "6: module.api.port: must be at most 65535, found \"70000\"",
            "8: message-bus.a.class: unknown bus class \"kafka\"; known: in-memory, rabbit-mq",
            "9: message-bus.b.class: is required but not set; is clas a misspelling of it?",
            "11: message-bus.c.url: is required but not set",
            "14: message-router.route[0].pattern: a pattern cannot be empty",
            "15: message-router.route[0].bus[1]: unknown bus \"d\"; known: a, b, c",
            "18: message-router.route[1].bus: a route needs at least one bus",
            "20: message-correlator.dialect: unknown dialect \"2\"; write \"0.1\" for Rust Caryatid up to 0.9, or \"0.12\" from 0.12 on",
            "22: console.enabled: expected true or false, found \"perhaps\"",
            "24: global.startup.topic: topic \"go.*\" has the wildcard word *; only patterns may");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"module", "module.clock", "global", "message-bus", "message-router.route"})
  void aValueWhereATableBelongsIsAnError(String key) {
    assertThat(problems(() -> process(key + " = 1")))
        .containsExactly("<config>:1: " + key + ": expected a table, found \"1\"");
  }

  @Test
  void aBadGlobalValueIsReportedOnce() {
    String text = "global.port = -1\n[module.rest-server]\n[module.b]\nclass = 'rest-server'";

    assertThat(problems(() -> process(text)))
        .containsExactly("<config>:1: global.port: must be at least 0, found \"-1\"");
  }

  @Test
  void oneBusNeedsNoRoutesButSeveralDo() {
    String one = "[message-bus.a]\nclass = 'in-memory'\n";

    assertThat(process(one).routes()).containsExactly(new RouteEntry("#", List.of("a")));
    assertThat(problems(() -> process(one + "[message-bus.b]\nclass = 'in-memory'")))
        .singleElement()
        .asString()
        .startsWith("<config>:3: message-bus.b: with several buses (a, b)");
  }

  @Test
  void unknownKeysWarnWithWhatWasMeant() {
    ProcessConfig config =
        process(
            """
            wrokers = 2
            dialect = "0.12"
            [module.rest-server]
            prot = 80
            shutdown-timeout = 1
            tls = { certificate = "c", colour = 1 }
            [module.clock]
            anything = 1
            [message-bus.internal]
            class = "in-memory"
            dispatch-queue-size = 1000
            queue-size = 1
            [console]
            enable = true
            [database]
            name = "mine"
            """);

    assertThat(config.warnings())
        .map(warning -> warning.replace("<config>:", ""))
        .containsExactly(
            "1: wrokers: unknown key; did you mean workers?",
            "2: dialect: unknown key; it belongs in [message-correlator]",
            "4: module.rest-server.prot: unknown key; did you mean port?",
            "5: module.rest-server.shutdown-timeout: unknown key; it belongs at the top level,"
                + " before any table",
            "6: module.rest-server.tls.colour: unknown key; known keys: certificate",
            "11: message-bus.internal.dispatch-queue-size: has no effect; the only queue is the"
                + " subscriber's, sized by subscriber-queue-size",
            "12: message-bus.internal.queue-size: unknown key; did you mean subscriber-queue-size?",
            "14: console.enable: unknown key; did you mean enabled?",
            "15: database: unknown table; modules see only their own table and what is under"
                + " [global]");
  }

  @ParameterizedTest
  @CsvSource({
    "'#', a.b, 1",
    "a.#, a, 1",
    "a.#, a.*.#, 1",
    "a.*, a.b, 1",
    "a.b, a.b, 1",
    "a.#, '#', 0",
    "a.*, a.#, 0",
    "a.*, a, 0",
    "a, a.b, 0",
    "'#.a', b, 0"
  })
  void aRouteBehindAWiderOneWarns(String first, String second, int warnings) {
    String route = "[[message-router.route]]\npattern = '%s'\nbus = 'internal'\n";

    assertThat(process(route.formatted(first) + route.formatted(second)).warnings())
        .hasSize(warnings)
        .allMatch(warning -> warning.startsWith("<config>:5: ") && warning.contains("never used"));
  }
}

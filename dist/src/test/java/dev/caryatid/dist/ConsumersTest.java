package dev.caryatid.dist;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.caryatid.fixtures.Program;
import dev.caryatid.fixtures.Programs;
import dev.caryatid.fixtures.RabbitNode;
import dev.caryatid.p2p.Node;
import java.io.IOException;
import java.io.InputStream;
import java.net.Proxy;
import java.net.URI;
import java.net.URLConnection;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.UUID;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Builds the projects in {@code consumers} as outsiders would, and talks to what they make. */
@Tag("broker")
class ConsumersTest {
  private static final Path JAVA = Path.of(System.getProperty("java.home"), "bin", "java");
  private static final String FOUND = "Order[item=tea, count=3]";
  private static final String BOOT_4 = "4.2.0";

  @RegisterExtension static final Installation INSTALLED = new Installation();
  @RegisterExtension final Programs programs = new Programs();

  private static Path build(String project, String boot, String arguments) throws Exception {
    Path copy = Files.createTempDirectory(INSTALLED.folder(), project);
    INSTALLED.shell(
        copy,
        """
        cp -r '%s'/. .
        sed -i 's/>%s</>%s</' pom.xml
        MAVEN_OPTS=-XX:TieredStopAtLevel=1 mvn --batch-mode -Dmaven.repo.local="$1/repository" %s
        """
            .formatted(
                Programs.CHECKOUT.resolve("consumers").resolve(project), BOOT_4, boot, arguments));
    return copy;
  }

  private static String get(int port, String path) throws IOException {
    URLConnection connection =
        URI.create("http://127.0.0.1:" + port + path).toURL().openConnection(Proxy.NO_PROXY);
    connection.setReadTimeout(60_000);
    try (InputStream body = connection.getInputStream()) {
      return new String(body.readAllBytes(), UTF_8);
    }
  }

  private Programs.Launch java(Path project, String arguments) {
    return programs
        .command(
            JAVA, (Object[]) ("-XX:TieredStopAtLevel=1 -XX:+UseSerialGC " + arguments).split(" "))
        .in(project);
  }

  private static String buses(Node bootstrap) {
    return """
    message-router.route = [{pattern = 'stock', bus = 'peers'}, {pattern = 'rest.#', bus = 'broker'}, {pattern = '#', bus = 'internal'}]
    message-correlator.timeout = 60
    message-bus.internal.class = 'in-memory'
    message-bus.peers.class = 'mesh'
    message-bus.broker = {class = 'rabbit-mq', url = '%s', exchange = '%s'}
    mesh.bootstrap = '%s'
    """
        .formatted(RabbitNode.shared().url(), UUID.randomUUID(), bootstrap.addresses().getFirst());
  }

  @Test
  void aPlainProgramRunsFromTheClassPathAShadedJarAndTheModulePath() throws Exception {
    build("plain", BOOT_4, "validate");
    Path project = build("plain", BOOT_4, "-Pbom package");
    String jars = "target/plain-1.jar:target/dependency";
    for (String how :
        List.of(
            "-cp " + jars + "/* shop.Main",
            "-jar target/shaded.jar",
            "-p " + jars + " -m shop/shop.Main")) {
      int port = Programs.freePort();
      int console = Programs.freePort();
      try (Node bootstrap = Node.builder().start()) {
        Files.writeString(
            project.resolve("app.toml"),
            buses(bootstrap)
                + """
                name = 'shop'
                global.startup.topic = 'started'
                tracing.endpoint = 'http://127.0.0.1:%2$d'
                module.rest-server.port = %1$d
                module.console.port = %2$d
                module.hyveos-bridge.port = 0
                module.spy.topic = 'started'
                """
                    .formatted(port, console));
        Program shop = java(project, how + " app.toml").start().awaitReady().awaitLog("started: {");

        assertThat(get(port, "/stock/tea")).as(how).isEqualTo(FOUND);
        assertThat(get(console, "/api/state"))
            .as(how)
            .contains("\"name\":\"shop\"", "\":\"shop\"}");
        assertThat(get(console, "/metrics")).as(how).contains("caryatid_request_seconds_bucket");
        assertThat(get(console, "/") + get(console, "/dagre.js"))
            .as(how)
            .contains("<html", "dagre");
        assertThat(shop.signal("TERM").awaitExit(0).stderr())
            .doesNotContain("NoClassDefFoundError");
      }
    }
  }

  @ParameterizedTest
  @CsvSource({BOOT_4 + ", package", "3.5.16, -Pbom package"})
  void aBootApplicationRunsItsModuleBeansAndExitsWhenOneFails(String boot, String goal)
      throws Exception {
    Path project = build("boot", boot, goal);
    int port = Programs.freePort();
    int web = Programs.freePort();
    try (Node bootstrap = Node.builder().start()) {
      Files.writeString(project.resolve("buses.toml"), buses(bootstrap));
      Program shop =
          java(
                  project,
                  "-jar target/boot-1.jar --caryatid.config=classpath:shop.toml,buses.toml --server.port=%d --caryatid.module.rest-server.port=%d"
                      .formatted(web, port))
              .start()
              .awaitReady();

      assertThat(get(port, "/stock/tea")).isEqualTo(FOUND);
      assertThat(get(web, "/actuator/health")).contains("\"caryatid\":{\"status\":\"UP\"}");
      assertThat(get(web, "/actuator/metrics/caryatid.handler?tag=module:stock"))
          .contains("\"COUNT\",\"value\":1.0");
      await()
          .atMost(Duration.ofMinutes(1))
          .until(() -> get(web, "/actuator/metrics").contains("caryatid.received"));

      assertThat(get(port, "/fail")).isEqualTo("failing");
      assertThat(shop.awaitExit(1).stdout()).contains("stopped by itself", "the till is broken");
    }
  }

  @Test
  void boot3WithoutTheBomFailsAtTheStartWithTheLinesToAdd() throws Exception {
    Path project = build("boot", "3.5.16", "package");

    assertThat(
            java(project, "-jar target/boot-1.jar --server.port=0").start().awaitExit(1).stdout())
        .contains(
            "jackson-annotations is 2.", "Netty is older", "<artifactId>caryatid-bom</artifactId>")
        .doesNotContain("\nready\n");
  }
}

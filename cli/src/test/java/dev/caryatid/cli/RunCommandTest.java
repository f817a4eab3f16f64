package dev.caryatid.cli;

import static dev.caryatid.cli.Fixtures.BODY_LINE;
import static dev.caryatid.cli.Fixtures.probe;
import static dev.caryatid.cli.Fixtures.write;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.caryatid.fixtures.Program;
import dev.caryatid.fixtures.Programs;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@Tag("long")
class RunCommandTest {
  @RegisterExtension final Programs programs = new Programs();
  @TempDir Path folder;

  @ParameterizedTest
  @ValueSource(strings = {"TERM", "INT"})
  void aSignalClosesTheModulesAndExitsWithZero(String signal) throws Exception {
    Path config = probe(folder, "context.onStop(() -> context.log().info(\"closed\"));");
    Program process = run(config).awaitReady().signal(signal).awaitExit(0);
    assertThat(process.stderr()).contains("module.probe: closed");
  }

  @Test
  void aStopThatAbandonsWorkSaysWhatAndExitsWithOne() throws Exception {
    Path config =
        probe(
            folder,
            """
            context.bus().subscribe("stuck", String.class, (topic, message) -> {
              context.log().info("blocking");
              new java.util.concurrent.Semaphore(0).acquireUninterruptibly();
            });
            context.bus().publish("stuck", "for ever");
            """);
    write(config, "shutdown-timeout = \"200ms\"\n[module.probe]\n");
    Program process = run(config).awaitReady().awaitLog("blocking").signal("TERM").awaitExit(1);
    assertThat(process.stderr()).containsPattern("error: .*probe").contains("stuck");
  }

  @Test
  void aFailingTaskShowsTheUsersFrameOnceAndExitsWithOne() throws Exception {
    Path config = probe(folder, "context.run(() -> { throw new Exception(\"no marble\"); });");
    assertThat(run(config).awaitExit(1).stderr())
        .containsPattern("error: .*probe.*no marble")
        .containsOnlyOnce("(Probe.java:" + BODY_LINE + ")");
  }

  @Test
  void aFailingInitShowsTheUsersFramesAndNoneOfOurs() throws Exception {
    Program process = run(probe(folder, "Integer.parseInt(\"six\");")).awaitExit(1);
    assertThat(process.stdout()).isEmpty();
    assertThat(process.stderr())
        .contains("NumberFormatException")
        .containsOnlyOnce("at Probe.init(Probe.java:" + BODY_LINE + ")")
        .doesNotContain("at dev.caryatid", "picocli");
  }

  @Test
  void aTakenPortIsReportedOnceWithoutAStackTrace() throws Exception {
    try (ServerSocket taken = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      int port = taken.getLocalPort();
      Path config = write(folder.resolve("app.toml"), "[module.rest-server]\nport = " + port);
      Program process = run(config).awaitExit(1);
      assertThat(process.stdout()).isEmpty();
      assertThat(process.stderr())
          .containsPattern("error: .*" + port)
          .containsOnlyOnce("in use")
          .doesNotContain("Exception", " at ");
    }
  }

  @Test
  void aSettingThatInitRejectsIsAConfigError() throws Exception {
    Path config = probe(folder, "config.getInt(\"count\");");
    write(config, "[module.probe]\ncount = \"many\"\n");
    assertThat(run(config).awaitExit(2).stderr())
        .containsOnlyOnce("app.toml:2")
        .contains("count", "many")
        .doesNotContain("Exception");
  }

  @Test
  void theLogFollowsItsLevelsAndKeepsEachMessageOnOneLine() throws Exception {
    Path config = probe(folder, "context.log().debug(\"caf\u00e9 {}\", \"one\\nERROR two\");");
    Program process =
        programs
            .caryatid("run", config)
            .env("CARYATID_LOG", "warn,module.probe=debug")
            .env("LC_ALL", "C")
            .start();
    process.awaitReady().signal("TERM").awaitExit(0);
    assertThat(process.stderr().lines())
        .singleElement()
        .asString()
        .endsWith("DEBUG module.probe: caf\u00e9 one\\nERROR two");
  }

  @Test
  void aQuotedPortInAUtf16FileIsOpened() throws Exception {
    int port = Programs.freePort();
    Path config = folder.resolve("app.toml");
    String text = "\ufeff[module.rest_server]\r\nport = \"" + port + "\"\r\n";
    Files.writeString(config, text, UTF_16LE);
    run(config).awaitReady();
    try (Socket socket = new Socket(InetAddress.getLoopbackAddress(), port)) {
      socket.setSoTimeout(60_000);
      socket.getOutputStream().write("GET / HTTP/1.1\r\nHost: localhost\r\n\r\n".getBytes(UTF_8));
      assertThat(socket.getInputStream().readNBytes(12)).asString(UTF_8).isEqualTo("HTTP/1.1 404");
    }
  }

  private Program run(Path config) {
    return programs.caryatid("run", config).start();
  }
}

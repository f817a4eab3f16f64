package dev.caryatid.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.caryatid.fixtures.Program;
import dev.caryatid.fixtures.Programs;
import dev.caryatid.fixtures.RabbitNode;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Counts the classes that a first request loads, which is most of what makes it slow. */
class ColdStartTest {
  /** A prepared process loads a few dozen, and an unprepared one about a thousand. */
  private static final int MAX_CLASSES = 120;

  private static final String PORT = "CARYATID_MODULE__REST_SERVER__PORT";
  private static final String LISTEN = "CARYATID_MESH__LISTEN";
  private static final String LOOPBACK = "/ip4/127.0.0.1/udp/0/quic-v1";
  private static final String JACKSON = "tools.jackson.databind.";

  @RegisterExtension final Programs programs = new Programs();
  @TempDir Path folder;

  @Test
  @Tag("long")
  void theFirstRequestOverTheMeshLoadsFewClasses() throws Exception {
    int port = Programs.freePort();
    Program gateway =
        example("mesh-gateway").env(PORT, port).env(LISTEN, LOOPBACK).start().awaitReady();
    String address =
        Pattern.compile("/ip4/\\S+").matcher(gateway.stderr()).results().toList().get(0).group();
    example("mesh-worker")
        .env(LISTEN, LOOPBACK)
        .env("CARYATID_MESH__BOOTSTRAP", address)
        .start()
        .awaitReady();
    assertFirstRequestLoadsLittle(port, "mesh-gateway", "mesh-worker");
  }

  @Test
  @Tag("broker")
  void theFirstRequestOverRabbitMqLoadsFewClasses() throws Exception {
    int port = Programs.freePort();
    String url = "CARYATID_MESSAGE_BUS__EXTERNAL__URL";
    String broker = RabbitNode.shared().url();
    example("rabbitmq-gateway").env(PORT, port).env(url, broker).start().awaitReady();
    example("rabbitmq-worker").env(url, broker).start().awaitReady();
    assertFirstRequestLoadsLittle(port, "rabbitmq-gateway", "rabbitmq-worker");
  }

  @Test
  void aProcessWhoseRoutesAreInMemoryNeverLoadsJacksonsMapper() throws Exception {
    int port = Programs.freePort();
    example("memory").env(PORT, port).start().awaitReady();
    assertFirstRequestLoadsLittle(port, "memory");
    assertThat(loaded("memory")).noneMatch(name -> name.startsWith(JACKSON));
  }

  @ParameterizedTest
  @Tag("long")
  @ValueSource(strings = {"port = 0\ntoken = 'sesame'", "socket = 'bridge.sock'"})
  void theBridgeHasAnsweredACallOfItsOwnBeforeReady(String keys) throws Exception {
    Path config = folder.resolve("app.toml");
    Files.writeString(config, "[mesh]\n[module.hyveos-bridge]\n" + keys);
    run(config, "bridge").env(LISTEN, LOOPBACK).start().awaitReady();
    assertThat(loaded("bridge")).contains("dev.caryatid.bridge.Call");
  }

  private void assertFirstRequestLoadsLittle(int port, String... processes) throws Exception {
    Map<String, Integer> atReady = new HashMap<>();
    for (String process : processes) {
      atReady.put(process, loaded(process).size());
    }
    URI uri = URI.create("http://127.0.0.1:" + port + "/prime-after/100");
    HttpRequest request = HttpRequest.newBuilder(uri).timeout(Duration.ofMinutes(1)).build();
    try (HttpClient client = HttpClient.newBuilder().proxy(HttpClient.Builder.NO_PROXY).build()) {
      assertThat(client.send(request, HttpResponse.BodyHandlers.ofString()).body())
          .startsWith("101 from");
    }
    for (String process : processes) {
      assertThat(loaded(process).stream().skip(atReady.get(process)))
          .as(process)
          .hasSizeLessThan(MAX_CLASSES)
          .noneMatch(name -> name.startsWith(JACKSON));
    }
  }

  private Programs.Launch example(String name) {
    return run(Path.of("examples/gateway/" + name + ".toml"), name)
        .env("CARYATID_MESSAGE_CORRELATOR__TIMEOUT", "60s");
  }

  private Programs.Launch run(Path config, String process) {
    return programs
        .caryatid("run", config)
        .env("JDK_JAVA_OPTIONS", "-Xlog:class+load:file=" + folder.resolve(process) + ":none");
  }

  private List<String> loaded(String process) throws IOException {
    return Files.readAllLines(folder.resolve(process)).stream()
        .map(line -> line.strip().split(" ", 2)[0])
        .toList();
  }
}

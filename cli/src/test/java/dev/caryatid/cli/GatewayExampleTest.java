package dev.caryatid.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.caryatid.fixtures.NatsNode;
import dev.caryatid.fixtures.Program;
import dev.caryatid.fixtures.Programs;
import dev.caryatid.fixtures.RabbitNode;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Function;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class GatewayExampleTest {
  private static final String PORT = "CARYATID_MODULE__REST_SERVER__PORT";

  private static final String NAME = "CARYATID_MODULE__WORKER__NAME";
  private static final String BOOTSTRAP = "CARYATID_MESH__BOOTSTRAP";

  @RegisterExtension final Programs programs = new Programs();
  private final HttpClient client =
      HttpClient.newBuilder().proxy(HttpClient.Builder.NO_PROXY).build();

  @AfterEach
  void closeClient() {
    client.close();
  }

  @Test
  void bothWorkersAnswerInOneProcess() throws Exception {
    int port = Programs.freePort();
    Program process = example("memory").env(PORT, port).start().awaitReady();
    assertThat(answers(port)).containsOnly("101 from first", "101 from second");
    assertThat(get(port, "ten").statusCode()).isEqualTo(400);
    process.signal("TERM").awaitExit(0);
  }

  @Test
  @Tag("broker")
  void workerProcessesShareRequestsOverRabbitMqAndTheSurvivorGoesOn() throws Exception {
    overBroker("rabbitmq", RabbitNode.shared().url());
  }

  @Test
  @Tag("broker")
  void theyDoOverNatsToo() throws Exception {
    try (NatsNode server = NatsNode.start("")) {
      overBroker("nats", server.url());
    }
  }

  private void overBroker(String broker, String url) throws Exception {
    Program first = onBroker(broker + "-worker", url).env(NAME, "first").start();
    Program second = onBroker(broker + "-worker", url).env(NAME, "second").start();
    int port = Programs.freePort();
    Program gateway = onBroker(broker + "-gateway", url).env(PORT, port).start().awaitReady();
    first.awaitReady();
    second.awaitReady();
    assertThat(answers(port)).containsOnly("101 from first", "101 from second");

    first.signal("TERM").awaitExit(0);
    assertThat(answers(port)).containsOnly("101 from second");

    second.signal("TERM").awaitExit(0);
    gateway.signal("TERM").awaitExit(0);
  }

  @Test
  @Tag("long")
  void theSameModulesRunOverAMeshAndCommandsWorkOnTheFirstTry() throws Exception {
    int port = Programs.freePort();
    Program gateway =
        example("mesh-gateway")
            .env(PORT, port)
            .env("CARYATID_MESH__LISTEN", "/ip4/127.0.0.1/udp/0/quic-v1")
            .start()
            .awaitReady();
    String address =
        Pattern.compile("/ip4/\\S+")
            .matcher(gateway.stderr())
            .results()
            .findFirst()
            .orElseThrow()
            .group();
    List<Program> workers =
        Stream.of("first", "second")
            .map(name -> example("mesh-worker").env(BOOTSTRAP, address).env(NAME, name).start())
            .toList();
    workers.forEach(Program::awaitReady);
    assertThat(answers(port)).containsOnly("101 from first", "101 from second");

    workers.getFirst().signal("TERM").awaitExit(0);
    assertThat(answers(port)).containsOnly("101 from second");

    // The gateway's config, whose port a command must leave alone.
    Function<List<String>, Program> command =
        words ->
            programs
                .caryatid(words.toArray())
                .env(BOOTSTRAP, address)
                .env("CARYATID_MESH__LISTEN", address)
                .start();
    String config = "examples/gateway/mesh-gateway.toml";
    String request =
        "{\"RESTRequest\": {\"method\": \"GET\", \"path\": \"/prime-after/7\", \"body\": \"\"}}";
    assertThat(
            command
                .apply(List.of("request", config, "rest.get.prime-after.7", request))
                .awaitExit(0)
                .stdout())
        .contains("11 from second");
    Program sub = command.apply(List.of("sub", config, "news.#", "--count", "1")).awaitLog("ready");
    command.apply(List.of("pub", config, "news.today", "7")).awaitExit(0);
    assertThat(sub.awaitExit(0).stdout()).isEqualTo("{\"topic\":\"news.today\",\"message\":7}\n");
    gateway.signal("TERM").awaitExit(0);
  }

  private Programs.Launch onBroker(String config, String url) {
    return example(config).env("CARYATID_MESSAGE_BUS__EXTERNAL__URL", url);
  }

  private Programs.Launch example(String name) {
    return programs
        .caryatid("run", "examples/gateway/" + name + ".toml")
        .env("CARYATID_MESSAGE_CORRELATOR__TIMEOUT", "60s");
  }

  private Set<String> answers(int port) throws Exception {
    Set<String> answers = new HashSet<>();
    for (int i = 0; i < 30; i++) {
      answers.add(get(port, "100").body().strip());
    }
    return answers;
  }

  private HttpResponse<String> get(int port, String number) throws Exception {
    URI uri = URI.create("http://127.0.0.1:" + port + "/prime-after/" + number);
    HttpRequest request = HttpRequest.newBuilder(uri).timeout(Duration.ofMinutes(1)).build();
    return client.send(request, HttpResponse.BodyHandlers.ofString());
  }
}

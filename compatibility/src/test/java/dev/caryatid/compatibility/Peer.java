package dev.caryatid.compatibility;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.caryatid.fixtures.Program;
import dev.caryatid.fixtures.Programs;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.awaitility.core.ThrowingRunnable;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;

/** A process of either version that runs {@code src/driver/java/Driver.java}, and obeys a test. */
final class Peer {
  static final JsonMapper JSON = JsonMapper.shared();

  private final Program program;
  private int calls;

  /** Starts it with a config in the folder, and waits until it is ready. */
  Peer(Programs programs, Version version, Path folder, String config) throws IOException {
    Path file = Files.createTempFile(folder, version.name(), ".toml");
    Files.writeString(file, config + "\n[module.driver]\nmesh = " + config.contains("[mesh]"));
    program =
        version.caryatid(programs, "run", file, "--modules", Release.driver()).start().awaitReady();
  }

  /** Calls a method of the driver, which must return, and gives its result. */
  JsonNode call(String method, Object... arguments) {
    JsonNode answer = answer(method, arguments);
    assertThat(answer.has("result")).as("%s: %s%n%s", method, answer, program.stderr()).isTrue();
    return answer.get("result");
  }

  /** Calls a method that must throw exactly that type, and gives the exception's message. */
  String failure(Class<? extends Exception> type, String method, Object... arguments) {
    JsonNode answer = answer(method, arguments);
    assertThat(answer.path("exception").asString("")).as("%s", answer).isEqualTo(type.getName());
    return answer.get("message").asString();
  }

  private JsonNode answer(String method, Object... arguments) {
    calls++;
    List<Object> call = Stream.concat(Stream.of(calls, method), Stream.of(arguments)).toList();
    String prefix = "answer " + calls + " ";
    String line = program.writeLine(JSON.writeValueAsString(call)).awaitLine(prefix);
    return JSON.readTree(line.substring(prefix.length()));
  }

  /** Returns what the subscription or handler with that pattern has had so far. */
  List<JsonNode> received(String pattern) {
    return List.copyOf(call("received", pattern).values());
  }

  /** Waits until it has had exactly these messages, in this order. */
  void awaitReceived(String pattern, List<JsonNode> messages) {
    eventually(() -> assertThat(received(pattern)).isEqualTo(messages));
  }

  /** Stops it with SIGTERM, and checks that it abandoned nothing. */
  void stop() throws IOException, InterruptedException {
    program.signal("TERM").awaitExit(0);
  }

  void kill() throws IOException, InterruptedException {
    program.signal("KILL").awaitExit(137);
  }

  /** Returns distinct messages, each with every kind of JSON value. */
  static List<JsonNode> messages(int from, int to) {
    String rest = ", \"text\": \"caf\\u00e9\", \"all\": [-1, 2.5, true, null, {}]}";
    return IntStream.range(from, to).mapToObj(n -> JSON.readTree("{\"n\": " + n + rest)).toList();
  }

  static void eventually(ThrowingRunnable assertion) {
    await().atMost(Duration.ofMinutes(1)).pollInSameThread().untilAsserted(assertion);
  }
}

package dev.caryatid.cli;

import static dev.caryatid.fixtures.Programs.CHECKOUT;
import static org.assertj.core.api.Assertions.assertThat;

import dev.caryatid.fixtures.Program;
import dev.caryatid.fixtures.Programs;
import java.io.File;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

@Tag("long")
class ExamplesTest {
  @RegisterExtension final Programs programs = new Programs();

  @Test
  void simpleDeliversJsonToBothInstancesOfTheSubscriber() throws Exception {
    String last = ": sample.test: {\"message\":\"Hello, world!\",\"number\":3}";
    Program process = example("simple").start().awaitReady();
    process.awaitLog("module.subscriber" + last, "module.auditor" + last);
    assertStopsQuietly(process);
  }

  @Test
  void typedDeliversEveryVariantToOneModuleAndOneVariantToAnother() throws Exception {
    Program process = example("typed").start().awaitReady();
    process.awaitLog("order 2 cancelled: out of stock", "shipping order 1");
    assertStopsQuietly(process);
    assertThat(process.stderr())
        .containsSubsequence("1 placed: 6 x marble", "2 placed", "1 paid: 4200", "2 cancelled")
        .containsOnlyOnce("shipping");
  }

  @Test
  void requestShowsAReplyAndTwoFailures() throws Exception {
    Program process = example("request").start().awaitReady().awaitLog("nobody handles farewell");
    assertThat(process.stderr()).containsSubsequence("reply: Hello, Ada!", "refused", "is needed");
    process.signal("TERM").awaitExit(0);
  }

  @Test
  void restAnswersOverHttp() throws Exception {
    int port = Programs.freePort();
    Program process =
        example("rest").env("CARYATID_MODULE__REST_SERVER__PORT", port).start().awaitReady();
    try (HttpClient client = HttpClient.newBuilder().proxy(HttpClient.Builder.NO_PROXY).build()) {
      HttpRequest request =
          HttpRequest.newBuilder(URI.create("http://127.0.0.1:" + port + "/hello"))
              .timeout(Duration.ofMinutes(1))
              .build();
      HttpResponse<String> response = client.send(request, HttpResponse.BodyHandlers.ofString());
      assertThat(response.statusCode()).isEqualTo(200);
      assertThat(response.body()).contains("Hello");
    }
    assertStopsQuietly(process);
  }

  @Test
  void embeddedRunsFromItsOwnMainWithoutAWebServer() throws Exception {
    Path folder = CHECKOUT.resolve("examples/embedded");
    String libraries = Files.readString(folder.resolve("target/classpath"));
    assertThat(libraries).doesNotContain("netty", "vertx", "picocli");
    Path java = Path.of(System.getProperty("java.home"), "bin", "java");
    String classPath = "target/classes" + File.pathSeparator + libraries;
    Program process =
        programs
            .command(java, "-cp", classPath, "dev.caryatid.examples.embedded.Main")
            .in(folder)
            .start();
    assertThat(process.awaitLine("ready")).isEqualTo("ready, total 42");
    assertThat(process.signal("TERM").awaitExit(0).stderr()).contains("final total 42");
  }

  private Programs.Launch example(String name) {
    return programs.caryatid("run", "examples/" + name + "/" + name + ".toml");
  }

  /** No warning of ours, a library's or the JVM's, and nothing but the result on stdout. */
  private static void assertStopsQuietly(Program process) throws Exception {
    process.signal("TERM").awaitExit(0);
    assertThat(process.stdout()).isEqualTo("ready\n");
    assertThat(process.stderr().lines()).allMatch(line -> line.matches("\\S+Z INFO  .*"));
  }
}

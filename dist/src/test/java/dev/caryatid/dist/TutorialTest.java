package dev.caryatid.dist;

import static dev.caryatid.fixtures.Programs.CHECKOUT;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.caryatid.fixtures.Program;
import dev.caryatid.fixtures.Programs;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Saves the tutorial's files and runs its commands in their order, with the installed archive. */
@Tag("long")
class TutorialTest {
  private static final Duration PATIENCE = Duration.ofMinutes(5);

  @RegisterExtension final Programs programs = new Programs();
  @RegisterExtension static final Installation INSTALLED = new Installation();

  private final Deque<String> commands = new ArrayDeque<>();
  private Path folder = INSTALLED.folder();
  private String page;
  private String path;
  private String address = "";

  @Test
  void everyStepDoesWhatThePageSays() throws Exception {
    readPage();
    start("caryatid new").awaitExit(0);
    folder = folder.resolve(next("cd ").substring("cd ".length()));
    assertThat(page).contains(Files.readString(folder.resolve("src/main/java/app/Greeter.java")));
    for (MatchResult file : find("(?ms)^Save this as `(.*?)`:\n\n```\\w+\n(.*?)^```", page)) {
      Files.writeString(folder.resolve(file.group(1)), file.group(2));
    }

    assertThat(start("mvn package").awaitExit(0).stdout()).contains("Tests run: 3, Failures: 0");
    Program whole = start("caryatid run").awaitReady();
    visit();
    awaitVisits();
    stop(whole);

    Program web = start("caryatid run web").awaitReady();
    address = find("listening on (/ip4/\\S+)", web.stderr()).getFirst().group(1);
    Program counter = start("CARYATID_MESH__BOOTSTRAP").awaitReady();
    visit();
    awaitVisits();
    stop(counter);
    stop(web);

    start("nats-server").awaitLog("Server is ready");
    web = start("caryatid run web");
    stop(start("caryatid run counter").awaitReady());
    web.awaitReady();
    visit();
    counter = start("caryatid run counter").awaitReady();
    awaitVisits();
    stop(counter);
    stop(web);

    Program slow = start("caryatid run").awaitReady();
    visit();
    visit();
    start("curl");
    String line = find("`(Counter.java:\\d+)`", page).getFirst().group(1);
    String console = find("Open <(.*?)>", page).getFirst().group(1);
    awaitOutput("curl " + console + "/api/state", line);
    slow.awaitLog(line);
    assertThat(commands).isEmpty();
  }

  private void readPage() throws IOException {
    page = Files.readString(CHECKOUT.resolve("docs/tutorial.md"));
    for (String port : List.of("4340", "4350", "4222")) {
      page = page.replaceAll("\\b" + port + "\\b", String.valueOf(Programs.freePort()));
    }
    find("(?ms)^```sh\n(.*?)^```", page)
        .forEach(block -> block.group(1).lines().forEach(commands::add));
    String server =
        programs
            .command(CHECKOUT.resolve("bin/nats.sh"))
            .start()
            .patience(PATIENCE)
            .awaitExit(0)
            .stdout()
            .strip();
    path =
        INSTALLED.home().resolve("bin")
            + ":"
            + Path.of(server).getParent()
            + ":"
            + System.getenv("PATH");
  }

  private static List<MatchResult> find(String regex, String text) {
    return Pattern.compile(regex).matcher(text).results().toList();
  }

  private String next(String beginning) {
    assertThat(commands.peek()).startsWith(beginning);
    return commands.remove();
  }

  private Program start(String beginning) {
    return run(next(beginning).replace("=ADDRESS", "=" + address));
  }

  private Program run(String command) {
    return programs
        .command("bash", "-c", "exec env " + command)
        .in(folder)
        .env("PATH", path)
        .env("no_proxy", "127.0.0.1")
        .env("CARYATID_CACHE", "off")
        .env("MAVEN_OPTS", "-Dmaven.repo.local=" + INSTALLED.repository())
        .start()
        .patience(PATIENCE);
  }

  private static void stop(Program program) throws Exception {
    program.signal("TERM").awaitExit(0);
  }

  /** A command's comment is its output. */
  private static String outputOf(String command) {
    return command.substring(command.indexOf("# ") + 2);
  }

  private void visit() {
    String command = next("curl");
    assertThat(run(command).awaitExit(0).stdout()).isEqualTo(outputOf(command) + "\n");
  }

  private void awaitVisits() {
    String command = next("curl");
    awaitOutput(command, outputOf(command));
  }

  private void awaitOutput(String command, String text) {
    await()
        .pollInSameThread()
        .atMost(Duration.ofSeconds(45))
        .untilAsserted(() -> assertThat(run(command).awaitExit(0).stdout()).contains(text));
  }
}

package dev.caryatid.dist;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.caryatid.fixtures.Program;
import dev.caryatid.fixtures.Programs;
import java.io.IOException;
import java.io.InputStream;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Stream;
import java.util.zip.ZipFile;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;

/** Clones the project, installs it in a Maven repository of its own, and uses what that made. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
@Tag("long")
class ShippingTest {
  private static final List<String> ARTIFACTS =
      List.of(
          "sdk",
          "process",
          "rest",
          "rabbitmq",
          "modules",
          "p2p",
          "mesh",
          "bridge",
          "console",
          "testkit",
          "cli");

  @RegisterExtension final Programs programs = new Programs();
  private Path folder;
  private Path repository;
  private Path home;

  @BeforeAll
  void cloneAndInstall(@TempDir Path temporary) throws Exception {
    folder = temporary;
    repository = folder.resolve("repository");
    borrow(Path.of(System.getProperty("localRepository")), repository, Path.of("dev/caryatid"));
    // From the files as they stand, committed or not.
    shell(
        Programs.CHECKOUT,
        """
        export GIT_DIR="$1/origin.git"
        git init --quiet --bare
        git --work-tree=. add --all
        git --work-tree=. -c user.name=test -c user.email=test@localhost -c commit.gpgsign=false commit --quiet --no-verify -m all
        unset GIT_DIR
        git clone --quiet "file://$1/origin.git" "$1/clone"
        """);
    shell(
        folder.resolve("clone"),
        "bin/mvn --quiet -Dmaven.repo.local=\"$1/repository\" -DskipTests install");
    shell(
        folder,
        "mkdir 'un packed' && tar -xzf clone/dist/target/caryatid-*.tar.gz -C 'un packed' --strip-components=1 && rm -rf clone");
    home = folder.resolve("un packed");
  }

  /** Links to all of a repository but one path, which saves downloading it again. */
  private static void borrow(Path from, Path to, Path except) throws IOException {
    Files.createDirectories(to);
    try (Stream<Path> entries = Files.list(from)) {
      for (Path entry : entries.toList()) {
        if (!entry.endsWith(except.getName(0))) {
          Files.createSymbolicLink(to.resolve(entry.getFileName()), entry);
        } else if (except.getNameCount() > 1) {
          borrow(entry, to.resolve(entry.getFileName()), except.subpath(1, except.getNameCount()));
        }
      }
    }
  }

  private String shell(Path in, String script) {
    return programs
        .command("bash", "-ec", script, "script", folder)
        .in(in)
        .start()
        .patience(Duration.ofMinutes(12))
        .awaitExit(0)
        .stdout();
  }

  private Programs.Launch caryatid(Object... arguments) {
    return programs
        .command(home.resolve("bin/caryatid"), arguments)
        .in(home)
        .env("CARYATID_CACHE", "off");
  }

  private static String get(Programs.Launch launch, String path) throws Exception {
    int port = Programs.freePort();
    Program process = launch.env("CARYATID_MODULE__REST_SERVER__PORT", port).start().awaitReady();
    try (InputStream body = URI.create("http://127.0.0.1:" + port + path).toURL().openStream()) {
      return new String(body.readAllBytes(), UTF_8);
    } finally {
      assertThat(process.signal("TERM").awaitExit(0).stdout()).isEqualTo("ready\n");
    }
  }

  @Test
  void theArchiveRunsTheRestExampleAndThenDoesSoFromItsCache() throws Exception {
    Path cache = folder.resolve("cache");
    Path loaded = folder.resolve("loaded.log");
    Programs.Launch example =
        caryatid("run", "examples/rest/rest.toml")
            .env("CARYATID_CACHE", cache)
            .env("CARYATID_OPTS", "-Xlog:class+load:file=" + loaded);
    assertThat(get(example, "/hello")).contains("Hello");
    await()
        .atMost(Duration.ofMinutes(5))
        .untilAsserted(() -> assertThat(cache).isDirectoryContaining("glob:**.cache"));

    assertThat(get(example, "/hello")).contains("Hello");
    assertThat(Files.readString(loaded))
        .contains("dev.caryatid.rest.Gateway source: shared objects file");
    // The cache cannot serve every choice of options, which must only cost time.
    assertThat(get(example.env("CARYATID_OPTS", "-XX:+UseZGC"), "/hello")).contains("Hello");
  }

  @Test
  void theCompletionKnowsTheCommands() {
    assertThat(
            shell(
                home,
                """
        set +e
        . completion/caryatid.bash
        COMP_LINE='caryatid che' COMP_WORDS=(caryatid che) COMP_CWORD=1
        _complete_caryatid
        echo "${COMPREPLY[@]}"
        """))
        .isEqualTo("check\n");
  }

  @Test
  void aNewProjectBuildsPassesItsTestAndRuns() throws Exception {
    Path project = folder.resolve("My <shop>");
    caryatid("new", project).start().awaitExit(0);
    assertThat(shell(project, "mvn --batch-mode -Dmaven.repo.local=\"$1/repository\" package"))
        .contains("Tests run: 2, Failures: 0");
    assertThat(
            get(
                caryatid("run", "app.toml", "--modules", "target/my-shop-0.1.0-SNAPSHOT.jar")
                    .in(project),
                "/hello/Ada"))
        .isEqualTo("Hello, Ada!\n");
    assertThat(caryatid("new", project).start().awaitExit(2).stderr())
        .contains("not an empty folder");
  }

  @Test
  void eachArtifactHasSourcesAndJavadocAndIsInTheBom() throws Exception {
    String version =
        caryatid("--version").start().awaitExit(0).stdout().strip().replace("caryatid ", "");
    Function<String, String> base =
        name ->
            repository
                + "/dev/caryatid/caryatid-%1$s/%2$s/caryatid-%1$s-%2$s".formatted(name, version);
    for (String name : ARTIFACTS) {
      assertThat(Path.of(base.apply("bom") + ".pom")).content().contains("caryatid-" + name + "<");
      assertThat(Path.of(base.apply(name) + "-sources.jar")).isNotEmptyFile();
      try (var javadoc = new ZipFile(base.apply(name) + "-javadoc.jar")) {
        assertThat(javadoc.stream())
            .anyMatch(
                entry -> entry.getName().matches(".*dev/caryatid/" + name + "/[A-Z]\\w+\\.html"));
      }
    }
  }
}

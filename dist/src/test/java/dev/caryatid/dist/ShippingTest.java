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
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Uses the archive and the artifacts as they are installed. */
@Tag("long")
class ShippingTest {
  private static final List<String> ARTIFACTS =
      List.of(
          "sdk",
          "process",
          "rest",
          "rabbitmq",
          "nats",
          "modules",
          "p2p",
          "mesh",
          "bridge",
          "console",
          "testkit",
          "cli");

  @RegisterExtension final Programs programs = new Programs();
  @RegisterExtension static final Installation INSTALLED = new Installation();

  private final Path folder = INSTALLED.folder();
  private final Path repository = INSTALLED.repository();
  private final Path home = INSTALLED.home();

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
  void theCompletionKnowsTheCommands() throws Exception {
    assertThat(
            INSTALLED.shell(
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
    assertThat(
            INSTALLED.shell(
                project, "mvn --batch-mode -Dmaven.repo.local=\"$1/repository\" package"))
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

  /** No container is built here, so the image's files are laid out as its Dockerfile says. */
  @Test
  void aNewProjectRunsWithItsLibrariesOnAJreAsItsImageWould() throws Exception {
    Path project = folder.resolve("stocked");
    caryatid("new", project).start().awaitExit(0);
    edit(
        project.resolve("pom.xml"),
        "</dependencies>\n\n  <build>",
        "<dependency><groupId>org.xerial</groupId><artifactId>sqlite-jdbc</artifactId><version>3.54.1.0</version></dependency></dependencies><build>");
    edit(
        project.resolve("src/main/java/app/Greeter.java"),
        "Config config) {",
        "Config config) throws Exception { java.sql.DriverManager.getConnection(\"jdbc:sqlite::memory:\").close();");
    INSTALLED.shell(
        project, "mvn --batch-mode -Dmaven.repo.local=\"$1/repository\" -DskipTests package");
    assertThat(get(caryatid("run", "app.toml").in(project), "/hello/Ada"))
        .isEqualTo("Hello, Ada!\n");

    INSTALLED.shell(
        project,
        """
        "$JAVA_HOME/bin/jlink" --add-modules java.se,jdk.unsupported,jdk.management --output jre
        mkdir -p image/app image/opt/caryatid
        sed -n 's/^COPY --from=caryatid //p' Dockerfile | while read -r from to; do cp -r "$1/un packed/$from" "image$to"; done
        sed -n 's/^COPY \\([^-]\\)/\\1/p' Dockerfile | while read -r from to; do cp -r "$from" "image$to"; done
        JAVA_HOME=$PWD/jre CARYATID_CACHE=image/cache image/opt/caryatid/bin/caryatid rehearse
        """);
    Programs.Launch image =
        programs
            .command(
                project.resolve("image/opt/caryatid/bin/caryatid"), "run", "image/app/app.toml")
            .in(project)
            .env("CARYATID_CACHE", "image/cache")
            .env("JAVA_HOME", project.resolve("jre"));
    assertThat(get(image, "/hello/Ada")).isEqualTo("Hello, Ada!\n");
    assertThat(
            caryatid("check", "examples/rest/rest.toml")
                .env("JAVA_HOME", project.resolve("jre"))
                .start()
                .awaitExit(2)
                .stderr())
        .contains("this Java has no compiler");
  }

  private static void edit(Path file, String from, String to) throws IOException {
    assertThat(file).content().contains(from);
    Files.writeString(file, Files.readString(file).replace(from, to));
  }

  @Test
  void theNoticesNameEveryLibraryOfTheArchive() throws IOException {
    String notices = Files.readString(home.resolve("THIRD-PARTY.txt")).replace(':', '-');
    try (Stream<Path> files = Files.list(home.resolve("lib"))) {
      assertThat(
              files
                  .map(file -> file.getFileName().toString())
                  .filter(name -> !name.matches("caryatid-.*|jdk.sh")))
          .isNotEmpty()
          .allSatisfy(
              jar ->
                  assertThat(notices)
                      .contains(jar.replaceFirst("(-(linux|osx|windows)-.*)?\\.jar$", "")));
    }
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

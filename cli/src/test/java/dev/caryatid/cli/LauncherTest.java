package dev.caryatid.cli;

import static dev.caryatid.cli.Fixtures.probe;
import static dev.caryatid.cli.Fixtures.write;
import static dev.caryatid.fixtures.Programs.CHECKOUT;
import static org.assertj.core.api.Assertions.assertThat;

import dev.caryatid.fixtures.Program;
import dev.caryatid.fixtures.Programs;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;

@Tag("long")
class LauncherTest {
  @RegisterExtension final Programs programs = new Programs();
  @TempDir Path folder;
  private Path checkout;
  private Path source;

  /** Makes a checkout with the real launcher, and a Maven that only points at the real build. */
  @BeforeEach
  void makeCheckout() throws IOException {
    checkout = folder.toRealPath().resolve("a checkout");
    write(checkout.resolve("pom.xml"), "");
    write(checkout.resolve("sdk/pom.xml"), "");
    source = write(checkout.resolve("sdk/src/main/java/A.java"), "");
    Path maven =
        write(
            checkout.resolve("bin/mvn"),
            """
            #!/bin/sh
            echo "output of Maven"
            echo build >>builds
            [ ! -e broken ] || exit 1
            mkdir -p sdk/target/classes
            echo "$(pwd -P)/sdk/target/classes:$REAL/classes:$(cat "$REAL/classpath")" >cli/target/classpath
            """);
    assertThat(maven.toFile().setExecutable(true)).isTrue();
    for (String script : List.of("bin/caryatid", "bin/jdk.sh")) {
      Files.copy(
          CHECKOUT.resolve(script), checkout.resolve(script), StandardCopyOption.COPY_ATTRIBUTES);
    }
  }

  @Test
  void runsThroughLinksFromAnyFolderWithoutBuildingAfterMaven() throws Exception {
    Files.createSymbolicLink(folder.resolve("first"), CHECKOUT.resolve("bin/caryatid"));
    Path link = Files.createSymbolicLink(folder.resolve("second"), Path.of("first"));
    Program program = programs.command(link, "--version").in(checkout).start().awaitExit(0);
    assertThat(program.stdout()).startsWith("caryatid ");
    assertThat(program.stderr()).isEmpty();
  }

  @Test
  void becomesTheJvmAndPassesItTheOptions() throws Exception {
    String body =
        "context.log().info(\"{} {}\", ProcessHandle.current().pid(), System.getProperty(\"b\"));";
    Program process =
        programs.caryatid("run", probe(folder, body)).env("CARYATID_OPTS", "-Da=1 -Db=*").start();
    process.awaitLog("probe: " + process.pid() + " *");
  }

  @Test
  void twoStartsAtOnceBuildOnceAndKeepTheBuildOffStdout() throws Exception {
    List<Program> both = List.of(start(), start());
    for (Program program : both) {
      assertThat(program.awaitExit(0).stdout()).hasLineCount(1).startsWith("caryatid ");
    }
    assertThat(builds()).isEqualTo(1);
    assertThat(both).anyMatch(program -> program.stderr().contains("output of Maven"));
  }

  @Test
  void buildsAgainOnlyWhenAMainSourceOrAPomIsNewerOrClassesAreGone() throws Exception {
    start().awaitExit(0);
    write(checkout.resolve("sdk/src/test/java/ATest.java"), "");
    start().awaitExit(0);
    assertThat(builds()).isEqualTo(1);

    write(source, "edited");
    start().awaitExit(0);
    assertThat(builds()).isEqualTo(2);

    write(checkout.resolve("sdk/pom.xml"), "edited");
    start().awaitExit(0);
    assertThat(builds()).isEqualTo(3);

    Files.delete(checkout.resolve("sdk/target/classes"));
    start().awaitExit(0);
    assertThat(builds()).isEqualTo(4);
  }

  @Test
  void aFailedBuildRunsNothingAndIsTriedAgain() throws Exception {
    Path broken = write(checkout.resolve("broken"), "");
    Program failed = start().awaitExit(1);
    assertThat(failed.stdout()).isEmpty();
    assertThat(failed.stderr()).contains("the build failed");
    Files.delete(broken);
    start().awaitExit(0);
    assertThat(builds()).isEqualTo(2);
  }

  private Program start() {
    return programs
        .command(checkout.resolve("bin/caryatid"), "--version")
        .env("REAL", CHECKOUT.resolve("cli/target"))
        .start();
  }

  private int builds() throws IOException {
    return Files.readAllLines(checkout.resolve("builds")).size();
  }
}

package dev.caryatid.stress;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.openjdk.jcstress.Main;
import org.openjdk.jcstress.infra.runners.TestList;

/** Runs every jcstress test of this module, for {@code -Dstress.millis} each. */
@Tag("long")
class JcstressTest {
  @Test
  void noForbiddenOutcomeIsSeen() throws Exception {
    assumeTrue(Runtime.getRuntime().availableProcessors() > 1, "a race needs two cores");
    Path folder = Files.createDirectories(Path.of("target", "jcstress"));
    Path output = folder.resolve("output.txt");
    List<String> command =
        new ArrayList<>(
            List.of(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-cp",
                System.getProperty("java.class.path"),
                Main.class.getName(),
                "-time",
                System.getProperty("stress.millis", "700")));
    // One configuration, with the optimising compiler, of the dozens that jcstress would try.
    command.addAll(
        List.of(
            "-v -f 1 -fsm 1 -iters 3 -sc false -af NONE -pth false -jvmArgs -Xmx256m".split(" ")));
    Process run =
        new ProcessBuilder(command)
            .directory(folder.toFile())
            .redirectErrorStream(true)
            .redirectOutput(output.toFile())
            .start();
    try {
      assertThat(run.waitFor(20, TimeUnit.MINUTES)).as("jcstress ended").isTrue();
    } finally {
      run.descendants().forEach(ProcessHandle::destroyForcibly);
      run.destroyForcibly();
    }

    String report = Files.readString(output);
    assertThat(run.exitValue()).as(report).isZero();
    assertThat(TestList.tests())
        .isNotEmpty()
        .allSatisfy(test -> assertThat(report).contains("[OK] " + test));
  }
}

package dev.caryatid.compatibility;

import static dev.caryatid.fixtures.Programs.CHECKOUT;
import static org.assertj.core.api.Assertions.assertThat;

import dev.caryatid.fixtures.Programs;
import java.io.File;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.spi.ToolProvider;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Release 0.1.0, built from git's history on first use. */
final class Release {
  static final String VERSION = "0.1.0";
  private static final String COMMIT = "464b053";

  private static Path home;
  private static Path driver;

  private Release() {}

  /** Returns the folder of the unpacked archive. */
  static synchronized Path home() {
    if (home == null) {
      home =
          Path.of(
              new Programs()
                  .command(CHECKOUT.resolve("bin/release.sh"), COMMIT)
                  .start()
                  .patience(Duration.ofMinutes(15))
                  .awaitExit(0)
                  .stdout()
                  .strip());
    }
    return home;
  }

  /** Returns the release's own jars, with the testkit, and those of its libraries. */
  static List<Path> jars() {
    try (Stream<Path> files = Files.walk(home(), 2)) {
      return files.filter(file -> file.toString().endsWith(".jar")).sorted().toList();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Returns a folder with the classes of the module Driver, compiled against the release alone. */
  static synchronized Path driver() {
    if (driver == null) {
      Path classes = Path.of("target/driver").toAbsolutePath();
      String classPath =
          jars().stream().map(Path::toString).collect(Collectors.joining(File.pathSeparator));
      runTool(
          "javac",
          "--release=21",
          "-proc:none",
          "--class-path=" + classPath,
          "-d",
          classes,
          "src/driver/java/Driver.java");
      driver = classes;
    }
    return driver;
  }

  /** Runs one of the JDK's tools, which must succeed. */
  static void runTool(String name, Object... arguments) {
    var output = new StringWriter();
    var writer = new PrintWriter(output, true);
    String[] words = Stream.of(arguments).map(Object::toString).toArray(String[]::new);
    int exit = ToolProvider.findFirst(name).orElseThrow().run(writer, writer, words);
    assertThat(exit).as("%s: %s", name, output).isZero();
  }
}

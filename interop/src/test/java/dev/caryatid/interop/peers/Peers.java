package dev.caryatid.interop.peers;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.caryatid.fixtures.Programs;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.Set;
import java.util.concurrent.TimeUnit;

/**
 * Builds the peer in a folder of {@code interop}, once per run. A failure shows the build's log.
 */
public final class Peers {
  public static final Path FOLDER = Programs.CHECKOUT.resolve("interop");

  private static final Set<String> built = new HashSet<>();

  private Peers() {}

  /** Builds a crate that is named after its folder, and returns its executable. */
  public static Path rust(String name) throws IOException, InterruptedException {
    return build(name);
  }

  /** Builds a Go module, and returns its executable. */
  public static Path go(String name) throws IOException, InterruptedException {
    return build(name);
  }

  /** Installs a folder's requirements in a virtual environment, and returns its interpreter. */
  public static Path python(String name) throws IOException, InterruptedException {
    return build(name).resolve("bin/python");
  }

  /** Builds a folder with a package.json, and returns the folder of its pages. */
  public static Path site(String name) throws IOException, InterruptedException {
    build(name);
    return FOLDER.resolve(name).resolve("target/site").normalize();
  }

  private static synchronized Path build(String name) throws IOException, InterruptedException {
    Path output = Files.createDirectories(FOLDER.resolve("target/peers"));
    if (!built.contains(name)) {
      run(name, output.resolve(Path.of(name).getFileName() + ".log"));
      built.add(name);
    }
    return output.resolve(name);
  }

  private static void run(String name, Path log) throws IOException, InterruptedException {
    Process build =
        new ProcessBuilder(FOLDER.resolve("peers.sh").toString(), "build", name)
            .redirectErrorStream(true)
            .redirectOutput(log.toFile())
            .start();
    try {
      boolean ended = build.waitFor(20, TimeUnit.MINUTES);
      if (!ended || build.exitValue() != 0) {
        throw new AssertionError(
            "building %s %s:%n%s"
                .formatted(
                    name,
                    ended ? "failed" : "timed out",
                    new String(Files.readAllBytes(log), UTF_8)));
      }
    } finally {
      build.descendants().forEach(ProcessHandle::destroyForcibly);
      build.destroyForcibly();
    }
  }
}

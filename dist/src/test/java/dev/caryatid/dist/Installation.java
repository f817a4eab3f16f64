package dev.caryatid.dist;

import dev.caryatid.fixtures.Programs;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.stream.Stream;
import org.junit.jupiter.api.extension.BeforeAllCallback;
import org.junit.jupiter.api.extension.ExtensionContext;

/** The project, cloned and installed in a Maven repository of its own, once for all tests. */
final class Installation implements BeforeAllCallback {
  private static Path folder;

  Path folder() {
    return folder;
  }

  Path repository() {
    return folder.resolve("repository");
  }

  /** Returns the unpacked archive. */
  Path home() {
    return folder.resolve("un packed");
  }

  @Override
  public void beforeAll(ExtensionContext context) throws Exception {
    if (folder != null) {
      return;
    }
    folder = Files.createTempDirectory("caryatid");
    AutoCloseable remove = () -> shell(folder.getParent(), "rm -rf \"$1\"");
    context.getRoot().getStore(ExtensionContext.Namespace.GLOBAL).put(Installation.class, remove);
    borrow(Path.of(System.getProperty("localRepository")), repository(), Path.of("dev/caryatid"));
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

  /** Runs a script whose first argument is the folder, and returns its output. */
  String shell(Path in, String script) throws IOException, InterruptedException {
    var programs = new Programs();
    try {
      return programs
          .command("bash", "-ec", script, "script", folder)
          .in(in)
          .start()
          .patience(Duration.ofMinutes(12))
          .awaitExit(0)
          .stdout();
    } finally {
      programs.killAll();
    }
  }
}

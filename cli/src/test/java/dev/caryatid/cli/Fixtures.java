package dev.caryatid.cli;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** Writes the files that a user would. */
final class Fixtures {
  /** The line of a {@link #module} on which its body starts. */
  static final int BODY_LINE = 5;

  private Fixtures() {}

  static Path write(Path file, String text) throws IOException {
    Files.createDirectories(file.getParent());
    return Files.writeString(file, text);
  }

  /** Returns the source of a module that is neither public nor in a package. */
  static String module(String className, String name, String body) {
    return """
    import dev.caryatid.sdk.*;
    @ModuleInfo(name = "%s")
    class %s implements CaryatidModule {
      public void init(Context context, Config config) throws Exception {
        %s
      }
    }
    """
        .formatted(name, className, body);
  }

  /** Writes a config for the one module {@code probe}, whose init has the body, and returns it. */
  static Path probe(Path folder, String body) throws IOException {
    write(folder.resolve("modules/Probe.java"), module("Probe", "probe", body));
    return write(folder.resolve("app.toml"), "[module.probe]\n");
  }
}

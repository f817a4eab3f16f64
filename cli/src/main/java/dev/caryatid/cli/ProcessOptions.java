package dev.caryatid.cli;

import dev.caryatid.cli.loading.UserModules;
import dev.caryatid.process.Caryatid;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The arguments that name a process: its config and where its modules are. */
final class ProcessOptions {
  @Parameters(index = "0", paramLabel = "CONFIG", description = "A TOML, YAML or JSON file.")
  Path config = Path.of("");

  @Option(
      names = "--modules",
      paramLabel = "PATH",
      description =
          "A jar, a .java file, or a folder of them. May be repeated."
              + " Default: modules/ beside CONFIG.")
  List<Path> modules = new ArrayList<>();

  /** Loads the modules and validates the config, starting nothing. */
  Caryatid build() {
    Caryatid.Builder builder = Caryatid.builder().config(config);
    UserModules.register(modulePaths(), builder);
    return builder.build();
  }

  private List<Path> modulePaths() {
    if (!modules.isEmpty()) {
      return modules;
    }
    Path beside = config.resolveSibling("modules");
    return Files.isDirectory(beside) ? List.of(beside) : List.of();
  }
}

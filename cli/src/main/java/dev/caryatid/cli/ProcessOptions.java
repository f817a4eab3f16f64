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
  @Parameters(
      arity = "1..*",
      paramLabel = "CONFIG",
      description = "TOML, YAML or JSON files. Later ones override earlier ones.")
  List<Path> configs = new ArrayList<>();

  @Option(
      names = "--modules",
      paramLabel = "PATH",
      description =
          "A jar, a .java file, or a folder of them. May be repeated."
              + " Default: modules/ beside each CONFIG, or else target/modules/.")
  List<Path> modules = new ArrayList<>();

  /** Loads the modules and validates the config, starting nothing. */
  Caryatid build() {
    Caryatid.Builder builder = builderOn(configs);
    UserModules.register(modulePaths(), builder);
    return builder.build();
  }

  private List<Path> modulePaths() {
    if (!modules.isEmpty()) {
      return modules;
    }
    List<Path> beside = foldersBeside("modules");
    return beside.isEmpty() ? foldersBeside("target/modules") : beside;
  }

  private List<Path> foldersBeside(String name) {
    return configs.stream()
        .map(config -> config.resolveSibling(name))
        .filter(Files::isDirectory)
        .toList();
  }

  static Caryatid.Builder builderOn(List<Path> configs) {
    return Caryatid.builder()
        .config(configs.getFirst(), configs.stream().skip(1).toArray(Path[]::new));
  }
}

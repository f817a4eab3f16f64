package dev.caryatid.cli;

import java.nio.file.Path;
import java.util.Optional;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

@Command(
    name = "run",
    description = "Runs a process until SIGTERM or SIGINT. Prints 'ready' once it has started.")
final class RunCommand implements Runnable {
  @Mixin ProcessOptions process = new ProcessOptions();

  /**
   * Reads {@code run CONFIG [--modules PATH]...} without picocli, whose classes are too old for the
   * JVM to cache and would double the time to start. Anything else is left to picocli.
   */
  static Optional<RunCommand> ifPlain(String[] args) {
    if (args.length % 2 != 0 || args.length == 0 || !args[0].equals("run")) {
      return Optional.empty();
    }
    var command = new RunCommand();
    for (int i = 1; i < args.length; i += 2) {
      if (!args[i].matches("(?!-)[ -~]+") || (i > 1 && !args[i - 1].equals("--modules"))) {
        return Optional.empty();
      }
      if (i == 1) {
        command.process.config = Path.of(args[i]);
      } else {
        command.process.modules.add(Path.of(args[i]));
      }
    }
    return Optional.of(command);
  }

  @Override
  public void run() {
    process.build().run(() -> System.out.println("ready"));
  }
}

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
   * Reads {@code run CONFIG... [--modules PATH]...} without picocli, whose classes are too old for
   * the JVM to cache and would double the time to start. Anything else is left to picocli.
   */
  static Optional<RunCommand> ifPlain(String[] args) {
    if (args.length < 2 || !args[0].equals("run") || args[1].equals("--modules")) {
      return Optional.empty();
    }
    var command = new RunCommand();
    for (int i = 1; i < args.length; i++) {
      boolean isOption =
          args[i].equals("--modules") && i + 1 < args.length && !args[i - 1].equals("--modules");
      if (args[i].matches("(?!-)[ -~]+")) {
        (args[i - 1].equals("--modules") ? command.process.modules : command.process.configs)
            .add(Path.of(args[i]));
      } else if (!isOption) {
        return Optional.empty();
      }
    }
    return Optional.of(command);
  }

  @Override
  public void run() {
    process.build().run(() -> System.out.println("ready"));
  }
}

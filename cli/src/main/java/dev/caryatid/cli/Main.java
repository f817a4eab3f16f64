package dev.caryatid.cli;

import dev.caryatid.cli.logging.JdkLogBridge;
import dev.caryatid.cli.logging.JsonLog;
import dev.caryatid.cli.logging.LogLevels;
import dev.caryatid.cli.logging.LogText;
import java.util.Optional;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.ScopeType;

/** The entry point of the {@code caryatid} command. */
@Command(
    name = "caryatid",
    description = "Runs modules that publish, subscribe, request and answer on topics.",
    subcommands = {
      RunCommand.class,
      CheckCommand.class,
      PubCommand.class,
      SubCommand.class,
      RequestCommand.class,
      DeadLettersCommand.class,
      NodeCommand.class,
      DhtCommand.class,
      PeerCommand.class,
      GossipCommand.class,
      FileCommand.class,
      NewCommand.class,
      CompletionCommand.class,
      RehearseCommand.class
    },
    synopsisSubcommandLabel = "COMMAND",
    scope = ScopeType.INHERIT,
    mixinStandardHelpOptions = true,
    versionProvider = Version.class,
    footerHeading = "%nEnvironment:%n",
    footer = {
      "  CARYATID_LOG             Log levels, such as debug or warn,module.clock=debug",
      "  CARYATID_LOG_FORMAT      text or json",
      "  CARYATID_OPTS            Options for the JVM, such as -Xmx256m",
      "  CARYATID_<TABLE>__<KEY>  Overrides a key of the config",
      "",
      "Exit codes: 0 done, 1 failed, 2 bad usage, config or module file."
    })
public final class Main {
  private Main() {}

  /** Runs one command and exits, whatever threads the modules have left behind. */
  public static void main(String[] args) {
    JdkLogBridge.install();
    System.exit(execute(args));
  }

  private static int execute(String[] args) {
    try {
      JsonLog.isOn();
      LogLevels.fromEnvironment();
    } catch (IllegalArgumentException e) {
      System.err.println("error: " + LogText.escape(String.valueOf(e.getMessage())));
      return ExitCode.USAGE;
    }
    Optional<RunCommand> run = RunCommand.ifPlain(args);
    return run.isPresent() ? execute(run.get()) : commandLine().execute(args);
  }

  private static int execute(RunCommand command) {
    try {
      command.run();
      return ExitCode.OK;
    } catch (RuntimeException failure) {
      return FailureReport.report(failure);
    }
  }

  static CommandLine commandLine() {
    return new CommandLine(new Main())
        .setExpandAtFiles(false)
        .setParameterExceptionHandler((failure, args) -> FailureReport.reportUsage(failure))
        .setExecutionExceptionHandler((failure, command, parsed) -> FailureReport.report(failure));
  }
}

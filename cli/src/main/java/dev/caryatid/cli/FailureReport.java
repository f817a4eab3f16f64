package dev.caryatid.cli;

import static java.util.Objects.requireNonNull;

import dev.caryatid.cli.loading.ModuleLoadException;
import dev.caryatid.cli.loading.UserModules;
import dev.caryatid.cli.logging.JsonLog;
import dev.caryatid.cli.logging.LogSetup;
import dev.caryatid.cli.logging.LogText;
import dev.caryatid.p2p.PeerException;
import dev.caryatid.process.ProcessException;
import dev.caryatid.sdk.BusException;
import dev.caryatid.sdk.ConfigException;
import dev.caryatid.sdk.InvalidTopicException;
import dev.caryatid.sdk.RejectedException;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.UnmatchedArgumentException;

/**
 * Turns what a command threw into text on standard error and an exit code. An expected failure is
 * one line for each cause; stack frames appear only where the user's own code is among them.
 */
final class FailureReport {
  private FailureReport() {}

  /** Prints the failure and returns the exit code for it. */
  static int report(Exception failure) {
    LoggerFactory.getLogger(FailureReport.class).debug("the command failed", failure);
    switch (failure) {
      case ConfigException e -> {
        e.problems().forEach(FailureReport::print);
        return ExitCode.USAGE;
      }
      case ModuleLoadException e -> {
        e.problems().forEach(FailureReport::print);
        return ExitCode.USAGE;
      }
      case UsageException e -> {
        print(e.getMessage());
        return ExitCode.USAGE;
      }
      case InvalidTopicException e -> {
        print(e.getMessage());
        return ExitCode.USAGE;
      }
      case ProcessException e -> printWithUserFrames(e);
      case RejectedException e -> print("rejected as " + e.code() + ": " + e.getMessage());
      case BusException e -> print(e.getMessage());
      case PeerException e ->
          print(
              (e.kind() == PeerException.Kind.APPLICATION
                      ? "the peer answered with an error: "
                      : "")
                  + e.getMessage());
      default -> print("unexpected failure", LogText.trace(failure));
    }
    return ExitCode.SOFTWARE;
  }

  /** Prints what is wrong with the arguments and, unless the log is JSON, how to give them. */
  static int reportUsage(ParameterException failure) {
    print(
        String.valueOf(failure.getMessage())
            .replaceFirst("is not an? (?:long|int)$", "is not a whole number"));
    if (!JsonLog.isOn() && !UnmatchedArgumentException.printSuggestions(failure, System.err)) {
      failure.getCommandLine().usage(System.err);
    }
    return ExitCode.USAGE;
  }

  static void print(@Nullable String problem) {
    print(String.valueOf(problem), "");
  }

  private static void print(String problem, String trace) {
    System.err.print(
        JsonLog.isOn()
            ? JsonLog.error(problem, trace)
            : "error: " + LogText.escape(problem) + "\n" + trace);
  }

  private static void printWithUserFrames(ProcessException failure) {
    Throwable thrown = failure.getCause();
    boolean hasFrames =
        thrown != null
            && !LogSetup.hasShown(thrown)
            && LogText.causes(thrown).stream().anyMatch(t -> !userFrames(t).isEmpty());
    String[] lines = String.valueOf(failure.getMessage()).split("\\R", -1);
    for (int i = 0; i < lines.length; i++) {
      boolean traced = hasFrames && i == lines.length - 1;
      print(
          lines[i], traced ? LogText.trace(requireNonNull(thrown), FailureReport::userFrames) : "");
    }
  }

  /** Returns the frames from the throw down to the outermost one in a user's module. */
  private static List<StackTraceElement> userFrames(Throwable thrown) {
    StackTraceElement[] frames = thrown.getStackTrace();
    int end = frames.length;
    while (end > 0 && !UserModules.owns(frames[end - 1])) {
      end--;
    }
    return Arrays.asList(frames).subList(0, end);
  }
}

package dev.caryatid.benchmarks;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** Runs the rows, one at a time, and then takes the figures that have no peer. */
@Command(name = "bin/bench", description = "Runs us and each peer on the same work.")
public final class Bench implements Callable<Integer> {
  @Option(
      names = "--quick",
      description = "Shorter warm-up and rounds, and only the rows that have a target.")
  boolean quick;

  @Option(
      names = "--only",
      paramLabel = "NAME",
      split = ",",
      description = "These rows or figures alone.")
  List<String> only = new ArrayList<>();

  @Option(
      names = "--soak",
      paramLabel = "MINUTES",
      arity = "0..1",
      fallbackValue = "20",
      description = "Runs the soak instead.")
  int soakMinutes;

  @Option(
      names = "--faults",
      paramLabel = "SEED",
      description = "Runs the fault run on three RabbitMQ nodes instead.")
  @Nullable Long faultSeed;

  @Option(names = "--nats", description = "With --faults: on three NATS nodes.")
  boolean nats;

  @Option(names = "--help", usageHelp = true, description = "Prints this.")
  boolean help;

  private Bench() {}

  /** Exits with 1 if a run failed or lost a message. A missed target is a result, not a failure. */
  public static void main(String[] args) {
    System.exit(new CommandLine(new Bench()).execute(args));
  }

  @Override
  public Integer call() throws Exception {
    if (faultSeed != null) {
      return FaultRun.run(faultSeed, nats);
    }
    if (soakMinutes > 0) {
      // The heap is resident from the start, so that whatever more becomes resident is native.
      return Jvm.run(
          List.of("-Xms256m", "-Xmx256m", "-XX:+AlwaysPreTouch", "-XX:+ExitOnOutOfMemoryError"),
          Soak.class,
          Integer.toString(soakMinutes));
    }
    try (var rows = new Rows()) {
      List<String> names =
          Stream.concat(
                  rows.all().stream().flatMap(match -> match.rows().stream()).map(Rows.Row::name),
                  Figures.NAMES.stream())
              .distinct()
              .toList();
      if (!names.containsAll(only)) {
        System.err.println("--only takes " + String.join(", ", names));
        return 2;
      }
      var report = new Report();
      for (Rows.Match match : rows.all()) {
        List<Rows.Row> wanted =
            match.rows().stream()
                .filter(
                    row ->
                        (quick && row.target() == 0)
                            ? only.contains(row.name())
                            : isWanted(row.name()))
                .toList();
        if (!wanted.isEmpty()) {
          Contest.run(match, wanted, quick ? Contest.QUICK : Contest.FULL).forEach(report::add);
          report.write(Path.of("target"));
        }
      }
      for (String figure : Figures.NAMES) {
        if ((quick ? only.contains(figure) : isWanted(figure))
            && Jvm.run(
                    Jvm.HEAP,
                    Figures.class,
                    figure,
                    quick ? "2" : "8",
                    List.of("latency", "idle").contains(figure) ? rows.brokerUrl() : "")
                != 0) {
          return 1;
        }
      }
    }
    return 0;
  }

  private boolean isWanted(String name) {
    return only.isEmpty() || only.contains(name);
  }
}

package dev.caryatid.benchmarks;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;

/** Runs a match's two sides in turns, so that whatever else slows the machine slows both. */
final class Contest {
  /** Each fork starts both sides afresh, as one JVM can be luckier than the next. */
  record Effort(int forks, int rounds, Duration round, double warmUpShare) {}

  static final Effort FULL = new Effort(3, 18, Duration.ofMillis(350), 1);
  static final Effort QUICK = new Effort(1, 5, Duration.ofMillis(250), 0.3);

  /** A side that needs longer than this to warm up is started only once. */
  private static final int FORKS_UP_TO_SECONDS = 5;

  /** The rates of one side's rounds, and how many cores it kept busy in each. */
  record Rates(List<Double> rounds, List<Double> cores) {
    Rates() {
      this(new ArrayList<>(), new ArrayList<>());
    }

    void measure(Side side, Duration round, int inFlight) throws Exception {
      Duration cpu = side.cpu();
      long start = System.nanoTime();
      rounds.add(side.rate(round, inFlight));
      double nanos = (double) (System.nanoTime() - start);
      cores.add((double) side.cpu().minus(cpu).toNanos() / nanos);
    }

    /** Returns the microseconds of CPU for one operation. */
    double cpuMicros() {
      return 1e6
          * cores.stream().mapToDouble(each -> each).sum()
          / rounds.stream().mapToDouble(each -> each).sum();
    }

    double median() {
      return (ranked(rounds.size() / 2) + ranked((rounds.size() - 1) / 2)) / 2;
    }

    /** Returns half the range of the middle half, as a share of the median. */
    double spread() {
      return (ranked(rounds.size() - 1 - rounds.size() / 4) - ranked(rounds.size() / 4))
          / 2
          / median();
    }

    private double ranked(int position) {
      return rounds.stream().sorted().toList().get(position);
    }
  }

  record Result(Rows.Row row, Rates ours, Rates peer) {
    double ratio() {
      return ours.median() / peer.median();
    }
  }

  private Contest() {}

  /** Runs some of a match's rows. All its rows warm the sides up, whichever are wanted. */
  static List<Result> run(Rows.Match match, List<Rows.Row> wanted, Effort effort) throws Exception {
    List<Result> results =
        wanted.stream().map(row -> new Result(row, new Rates(), new Rates())).toList();
    int forks = match.warmUpSeconds() > FORKS_UP_TO_SECONDS ? 1 : effort.forks;
    Duration warmUp =
        Duration.ofMillis(
            (long) (1000 * match.warmUpSeconds() * effort.warmUpShare / 2 / match.rows().size()));
    for (int fork = 0; fork < forks; fork++) {
      try (Side us = match.ours().call();
          Side them = match.peer().call()) {
        for (Side side : List.of(us, them, us, them)) {
          for (Rows.Row row : match.rows()) {
            side.rate(side.isNative() ? warmUp.dividedBy(10) : warmUp, row.inFlight());
          }
        }
        for (Result result : results) {
          for (int round = 0; round < effort.rounds / forks; round++) {
            result.ours.measure(us, effort.round, result.row.inFlight());
            result.peer.measure(them, effort.round, result.row.inFlight());
          }
        }
      }
    }
    return results;
  }
}

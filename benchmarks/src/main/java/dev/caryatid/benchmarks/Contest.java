package dev.caryatid.benchmarks;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;

/** Runs a row's two sides in turns, so that whatever else slows the machine slows both. */
final class Contest {
  /** Each fork starts both sides afresh, as one JVM can be luckier than the next. */
  record Effort(int forks, int rounds, Duration round, double warmUpShare) {}

  static final Effort FULL = new Effort(3, 4, Duration.ofMillis(700), 1);
  static final Effort QUICK = new Effort(1, 3, Duration.ofMillis(400), 0.5);

  /** The rates of one side's rounds, in rising order. */
  record Rates(List<Double> sorted) {
    double median() {
      return (sorted.get(sorted.size() / 2) + sorted.get((sorted.size() - 1) / 2)) / 2;
    }

    /** Returns half the range of the middle half, as a share of the median. */
    double spread() {
      return (sorted.get(sorted.size() - 1 - sorted.size() / 4) - sorted.get(sorted.size() / 4))
          / 2
          / median();
    }
  }

  record Result(Rates ours, Rates peer) {
    double ratio() {
      return ours.median() / peer.median();
    }
  }

  private Contest() {}

  static Result run(Rows.Row row, Effort effort) throws Exception {
    List<Double> ours = new ArrayList<>();
    List<Double> peer = new ArrayList<>();
    Duration warmUp =
        Duration.ofMillis((long) (1000 * row.warmUpSeconds() * effort.warmUpShare / 2));
    for (int fork = 0; fork < effort.forks; fork++) {
      try (Side us = row.ours().call();
          Side them = row.peer().call()) {
        for (Side side : List.of(us, them, us, them)) {
          side.rate(warmUp);
        }
        for (int round = 0; round < effort.rounds; round++) {
          ours.add(us.rate(effort.round));
          peer.add(them.rate(effort.round));
        }
      }
    }
    return new Result(
        new Rates(ours.stream().sorted().toList()), new Rates(peer.stream().sorted().toList()));
  }
}

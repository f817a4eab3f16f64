package dev.caryatid.rabbitmq.flow;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class PaceTest {
  private static final long MILLI = 1_000_000;

  private final Pace pace = new Pace();
  private long now;
  private int prefetch = 1;

  /** Works through so many prefetches, with an idle minute before each, and returns the advice. */
  private List<Integer> work(int rounds, long nanosEach) {
    List<Integer> advice = new ArrayList<>();
    for (int round = 0; round < rounds; round++) {
      now += 60_000 * MILLI;
      for (int i = 0; i < prefetch; i++) {
        pace.arrived(now);
        now += nanosEach;
        pace.finished(now);
      }
      prefetch = pace.advise(prefetch, 1, 1024, now);
      advice.add(prefetch);
    }
    return advice;
  }

  @Test
  void aQuickReceiverRisesInStepsHoweverQuietItsTopicIs() {
    assertThat(work(5, 10_000)).containsExactly(8, 64, 512, 1024, 1024);
  }

  @Test
  void aSlowReceiverGetsAQuarterOfASecondsWork() {
    assertThat(work(3, 2000 * MILLI)).containsOnly(1);
    assertThat(work(20, 10 * MILLI).getLast()).isBetween(13, 25);
  }

  @Test
  void aReceiverThatIsStuckFallsWithoutFinishingAnything() {
    work(5, 10_000);
    pace.arrived(now);
    assertThat(pace.advise(prefetch, 1, 1024, now + 600_000 * MILLI)).isEqualTo(1);
  }
}

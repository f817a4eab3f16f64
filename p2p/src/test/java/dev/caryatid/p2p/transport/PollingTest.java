package dev.caryatid.p2p.transport;

import static io.netty.channel.SelectStrategy.SELECT;
import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class PollingTest {
  private long nanos;
  private final Polling polling = new Polling(() -> nanos);

  private int turn(int microsLater, int readySockets, boolean hasTasks) throws Exception {
    nanos += microsLater * 1000L;
    return polling.calculateStrategy(() -> readySockets, hasTasks);
  }

  @Test
  void aLoopWhoseWorkIsRareSleepsAtOnce() throws Exception {
    for (int gap : new int[] {1000, 500, 100}) {
      for (int n = 0; n < 100; n++) {
        assertThat(turn(gap, 0, true)).isZero();
        assertThat(turn(1, 0, false)).isEqualTo(SELECT);
      }
    }
  }

  @Test
  void afterARunOfShortSleepsItPollsUntilAWindowPassesWithoutWork() throws Exception {
    for (int n = 0; n < 32; n++) {
      assertThat(turn(50, 0, false)).isEqualTo(SELECT);
    }

    assertThat(turn(50, 0, false)).isZero();
    assertThat(turn(99, 1, false)).isOne();
    assertThat(turn(99, 0, true)).isZero();
    assertThat(turn(99, 0, false)).isZero();

    assertThat(turn(1, 0, false)).isEqualTo(SELECT);
    assertThat(turn(1000, 0, false)).isEqualTo(SELECT);
    assertThat(turn(50, 0, false)).isEqualTo(SELECT);
  }
}

package dev.caryatid.process.delivery;

import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.concurrent.Semaphore;
import org.junit.jupiter.api.Test;

class AlarmTest {
  @Test
  void everySettingIsFollowedByARingEvenWhenItRacesWithTheLast() throws InterruptedException {
    var rings = new Semaphore(0);
    var alarm = new Alarm(1, rings::release);
    for (int i = 0; i < 2000; i++) {
      alarm.set();
      rings.drainPermits();
      assertThat(alarm.set()).isTrue();
      assertThat(rings.tryAcquire(30, SECONDS)).isTrue();
    }
  }
}

package dev.caryatid.p2p.transport;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.util.ArrayDeque;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class WakeupsTest {
  @Test
  void eachBurstTakesOneTaskAndWakesEverybodyOnceInOrder() {
    Queue<Runnable> loop = new ArrayDeque<>();
    var wakeups = new Wakeups(loop::add);

    for (int size : new int[] {1, 2, 3, 100, 1}) {
      List<Integer> burst = IntStream.range(0, size).boxed().toList();
      List<Integer> woken = new CopyOnWriteArrayList<>();
      burst.forEach(n -> wakeups.add(() -> woken.add(n)));
      assertThat(woken).isEmpty();
      assertThat(loop).hasSize(1);

      loop.remove().run();

      await().untilAsserted(() -> assertThat(woken).isEqualTo(burst));
    }
  }
}

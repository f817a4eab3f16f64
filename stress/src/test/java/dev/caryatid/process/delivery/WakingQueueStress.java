package dev.caryatid.process.delivery;

import static org.openjdk.jcstress.annotations.Expect.ACCEPTABLE;
import static org.openjdk.jcstress.annotations.Expect.FORBIDDEN;

import java.util.concurrent.atomic.AtomicInteger;
import org.openjdk.jcstress.annotations.Actor;
import org.openjdk.jcstress.annotations.Arbiter;
import org.openjdk.jcstress.annotations.JCStressMeta;
import org.openjdk.jcstress.annotations.JCStressTest;
import org.openjdk.jcstress.annotations.Outcome;
import org.openjdk.jcstress.annotations.State;
import org.openjdk.jcstress.infra.results.II_Result;
import org.openjdk.jcstress.infra.results.ZZ_Result;

/** The queue and its wake-ups on real cores, where writes and reads can change places. */
public final class WakingQueueStress {
  private static final int ARRAY = 16;
  private static final int COUNTED = 3;

  /** With this many queued, the next offer grows the array. */
  private static final int BEFORE_GROWTH = GrowingQueue.INITIAL_CAPACITY - 1;

  private WakingQueueStress() {}

  /** An offer races with the consumer falling asleep. The result is what is left, and wake-ups. */
  @Outcome(id = "0, 0", expect = ACCEPTABLE, desc = "The consumer took it")
  @Outcome(id = "1, 1", expect = ACCEPTABLE, desc = "The consumer is woken for it")
  @Outcome(id = "0, 1", expect = ACCEPTABLE, desc = "The consumer took it, and is woken in vain")
  @Outcome(expect = FORBIDDEN, desc = "A wake-up was lost or doubled")
  static class Sleep {
    final AtomicInteger wakes = new AtomicInteger();
    final WakingQueue<Integer> queue;
    private final int queued;

    Sleep(int limit, int queued) {
      this.queue = filled(limit, queued, wakes::incrementAndGet);
      this.queued = queued;
      queue.wake();
      wakes.set(0);
    }

    void drainAndSleep() {
      for (int i = 0; i < queued; i++) {
        queue.poll();
      }
      while (!queue.fallAsleep()) {
        queue.poll();
      }
    }

    void report(II_Result result) {
      result.r1 = queue.size();
      result.r2 = wakes.get();
    }
  }

  @JCStressTest
  @JCStressMeta(Sleep.class)
  @State
  public static class SleepBesideAnOffer {
    private final Sleep race = new Sleep(ARRAY, 1);

    @Actor
    public void producer() {
      race.queue.offer(0);
    }

    @Actor
    public void consumer() {
      race.drainAndSleep();
    }

    @Arbiter
    public void report(II_Result result) {
      race.report(result);
    }
  }

  @JCStressTest
  @JCStressMeta(Sleep.class)
  @State
  public static class SleepBesideGrowth {
    private final Sleep race = new Sleep(ARRAY, BEFORE_GROWTH);

    @Actor
    public void producer() {
      race.queue.offer(0);
    }

    @Actor
    public void consumer() {
      race.drainAndSleep();
    }

    @Arbiter
    public void report(II_Result result) {
      race.report(result);
    }
  }

  @JCStressTest
  @JCStressMeta(Sleep.class)
  @State
  public static class SleepOnACountedQueue {
    private final Sleep race = new Sleep(COUNTED, 1);

    @Actor
    public void producer() {
      race.queue.offer(0);
    }

    @Actor
    public void consumer() {
      race.drainAndSleep();
    }

    @Arbiter
    public void report(II_Result result) {
      race.report(result);
    }
  }

  @JCStressTest
  @Outcome(id = "false, false", expect = FORBIDDEN, desc = "It sleeps beside an empty queue")
  @Outcome(expect = ACCEPTABLE, desc = "It got in, or is woken")
  @State
  public static class AProducerJoinsTheLineAsTheQueueEmpties {
    private final WakingQueue<Integer> queue = filled(ARRAY, ARRAY, () -> {});
    private volatile boolean woken;

    @Actor
    public void producer(ZZ_Result result) {
      result.r1 = queue.offerInTurn(queue.join(() -> woken = true), 0);
    }

    @Actor
    public void consumer() {
      do {
        queue.poll();
      } while (queue.size() > 0 || !queue.fallAsleep());
    }

    @Arbiter
    public void report(ZZ_Result result) {
      result.r2 = woken;
    }
  }

  @JCStressTest
  @Outcome(
      id = {"true, false", "false, true"},
      expect = ACCEPTABLE,
      desc = "One got it")
  @Outcome(expect = FORBIDDEN, desc = "The limit is not exact")
  @State
  public static class TwoProducersWantTheLastPlace {
    private final WakingQueue<Integer> queue = filled(ARRAY, ARRAY - 1, () -> {});

    @Actor
    public void first(ZZ_Result result) {
      result.r1 = queue.offer(0);
    }

    @Actor
    public void second(ZZ_Result result) {
      result.r2 = queue.offer(0);
    }
  }

  private static WakingQueue<Integer> filled(int limit, int count, Runnable wake) {
    var queue = new WakingQueue<Integer>(limit, false, wake);
    for (int i = 0; i < count; i++) {
      queue.offer(i);
    }
    return queue;
  }
}

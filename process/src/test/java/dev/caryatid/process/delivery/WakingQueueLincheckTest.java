package dev.caryatid.process.delivery;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import org.jetbrains.lincheck.Lincheck;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Model-checks the queue and its wake-ups. Nobody really sleeps: a thread that would has ended, and
 * must be owed a wake-up if there is anything for it to do. Limit 16 is the array queue, which
 * grows after 8 elements, and 2 the counted one.
 */
class WakingQueueLincheckTest {
  private static final int INTERLEAVINGS = Integer.getInteger("interleavings", 300);

  @ParameterizedTest
  @ValueSource(ints = {2, 16})
  @Tag("long")
  void aSleepingConsumerIsWokenExactlyOnceForNewElements(int limit) {
    Lincheck.runConcurrentTest(
        INTERLEAVINGS,
        () -> {
          var wakes = new AtomicInteger();
          var queue = new WakingQueue<Integer>(limit, false, wakes::incrementAndGet);
          queue.wake();
          wakes.set(0);
          List<Integer> taken = new ArrayList<>();

          inParallel(() -> queue.offer(1), () -> queue.offer(2), () -> drain(queue, taken));

          check(wakes.get() == (queue.isAsleep() ? 0 : 1), "one wake-up for each sleep");
          check(queue.size() == 0 || wakes.get() == 1, "a wake-up was lost");
          drain(queue, taken);
          check(taken.size() == 2 && taken.contains(1) && taken.contains(2), "each element once");
        });
  }

  @ParameterizedTest
  @ValueSource(ints = {2, 16})
  @Tag("long")
  void aWaitingProducerGetsInOrIsWoken(int limit) {
    Lincheck.runConcurrentTest(
        INTERLEAVINGS,
        () -> {
          WakingQueue<Integer> queue = filled(limit, limit);
          var placed = new AtomicBoolean();
          var woken = new AtomicBoolean();

          inParallel(
              () -> placed.set(queue.offerInTurn(queue.join(() -> woken.set(true)), limit)),
              () -> drain(queue, new ArrayList<>()));

          check(placed.get() || woken.get(), "a producer sleeps beside an empty queue");
        });
  }

  @ParameterizedTest
  @ValueSource(ints = {2, 16})
  @Tag("long")
  void theLastPlaceGoesToOneProducer(int limit) {
    Lincheck.runConcurrentTest(
        INTERLEAVINGS,
        () -> {
          WakingQueue<Integer> queue = filled(limit, limit - 1);
          var placed = new AtomicInteger();
          Runnable offer = () -> placed.addAndGet(queue.offer(limit - 1) ? 1 : 0);

          inParallel(offer, offer);

          check(placed.get() == 1 && queue.size() == limit, "the limit is exact");
        });
  }

  @ParameterizedTest
  @ValueSource(ints = {7, 8, 9})
  @Tag("long")
  void orderSurvivesTheArraysGrowth(int before) {
    Lincheck.runConcurrentTest(
        INTERLEAVINGS / 3,
        () -> {
          WakingQueue<Integer> queue = filled(16, before);
          List<Integer> taken = new ArrayList<>();

          inParallel(
              () -> check(queue.offer(before) && queue.offer(before + 1), "there is room"),
              () -> drain(queue, taken));

          drain(queue, taken);
          for (int i = 0; i < before + 2; i++) {
            check(taken.get(i) == i, "elements keep their order");
          }
        });
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 2, 3, 8, 16, 1000, 1024})
  void theQueueHoldsExactlyItsLimit(int limit) {
    WakingQueue<Integer> queue = filled(limit, limit);

    assertThat(queue.offer(-1)).isFalse();
    assertThat(queue.poll()).isZero();
    assertThat(queue.offer(-1)).isTrue();
  }

  private static WakingQueue<Integer> filled(int limit, int count) {
    var queue = new WakingQueue<Integer>(limit, false, () -> {});
    for (int i = 0; i < count; i++) {
      check(queue.offer(i), "there is room");
    }
    return queue;
  }

  private static void drain(WakingQueue<Integer> queue, List<Integer> taken) {
    do {
      for (Integer next = queue.poll(); next != null; next = queue.poll()) {
        taken.add(next);
      }
    } while (!queue.fallAsleep());
  }

  private static void inParallel(Runnable... actors) {
    List<Thread> threads = new ArrayList<>();
    for (Runnable actor : actors) {
      threads.add(new Thread(actor));
      threads.getLast().start();
    }
    try {
      for (Thread thread : threads) {
        thread.join();
      }
    } catch (InterruptedException e) {
      throw new AssertionError(e);
    }
  }

  /** AssertJ would be model-checked along with the queue. */
  private static void check(boolean holds, String what) {
    if (!holds) {
      throw new AssertionError(what);
    }
  }
}

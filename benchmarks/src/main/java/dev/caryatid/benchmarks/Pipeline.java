package dev.caryatid.benchmarks;

import dev.caryatid.process.Caryatid;
import dev.caryatid.sdk.MessageBus;
import java.util.Map;
import java.util.function.Consumer;

/** Four stages, each of which works on a record and hands a fresh one to the next. */
interface Pipeline extends Workload.Running {
  int STAGES = 4;
  int QUEUE_SIZE = 1024;

  /** What flows. {@code since} is when it was due, for those who time it. */
  record Item(long since, long value) {
    /**
     * A round takes about 2 ns. A count, and not a clock, so that waiting for a core is no work.
     */
    Item worked(int rounds) {
      long x = value | 1;
      for (int i = 0; i < rounds; i++) {
        x ^= x << 13;
        x ^= x >>> 7;
        x ^= x << 17;
      }
      return new Item(since, x);
    }
  }

  void put(Item item) throws InterruptedException;

  static Pipeline ours(int rounds, Consumer<Item> end) {
    Caryatid process = Caryatid.builder().configText("").environment(Map.of()).build().start();
    MessageBus bus = process.bus();
    for (int stage = 0; stage < STAGES; stage++) {
      String next = stage + 1 == STAGES ? null : "stage." + (stage + 1);
      bus.subscribe(
          "stage." + stage,
          Item.class,
          (topic, item) -> {
            if (next == null) {
              end.accept(item.worked(rounds));
            } else {
              bus.publish(next, item.worked(rounds));
            }
          });
    }
    return of(item -> bus.publish("stage.0", item), process::close);
  }

  /** Takes an item, perhaps after a wait. */
  interface Entrance {
    void put(Item item) throws InterruptedException;
  }

  static Pipeline of(Entrance entrance, Runnable stop) {
    return new Pipeline() {
      @Override
      public void put(Item item) throws InterruptedException {
        entrance.put(item);
      }

      @Override
      public void close() {
        stop.run();
      }
    };
  }
}

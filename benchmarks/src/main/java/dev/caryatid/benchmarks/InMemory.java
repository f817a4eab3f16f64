package dev.caryatid.benchmarks;

import dev.caryatid.process.Caryatid;
import dev.caryatid.sdk.BusOptions;
import dev.caryatid.sdk.Context;
import dev.caryatid.sdk.MessageBus;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.IntFunction;
import java.util.stream.Stream;

/** Our workloads in one process, on virtual threads as in modules, with every default. */
final class InMemory {
  static final int BATCH = 100_000;
  static final int CROWD = 10_000;
  static final int KEYED_CALLS = 64;
  static final int KEYED_JOBS = 100;
  static final String TOPIC = "bench.publish.one";
  static final String MESSAGE = "hello";

  private InMemory() {}

  static MessageBus start(String config) {
    return Caryatid.builder().configText(config).environment(Map.of()).build().start().bus();
  }

  /** Adds wildcard subscriptions that match nothing, some of them sharing words with our topics. */
  static MessageBus crowd(MessageBus bus) {
    List<String> shapes = List.of("other.%d.*", "bench.%d.#", "*.publish.x%d", "bench.*.x%d.#");
    for (int n = 0; n < CROWD; n++) {
      bus.subscribe(
          shapes.get(n % shapes.size()).formatted(n), String.class, (topic, message) -> {});
    }
    return bus;
  }

  static Workload publish(MessageBus bus, int publishers, int subscribers) {
    List<Counter> counters =
        Stream.generate(() -> count(bus, "bench.publish.*")).limit(subscribers).toList();
    return batches(
        Executors.newVirtualThreadPerTaskExecutor(),
        publishers,
        counters,
        () -> {
          for (int i = BATCH / publishers; i > 0; i--) {
            bus.publish(TOPIC, MESSAGE);
          }
        });
  }

  /** Each batch's topics are made before its clock starts, as the other side's one topic is. */
  static Workload freshTopics(MessageBus bus, String before, String after) {
    var next = new AtomicLong();
    String[] topics = new String[BATCH];
    Workload sending =
        batches(
            Executors.newVirtualThreadPerTaskExecutor(),
            1,
            List.of(count(bus, before + "*" + after)),
            () -> {
              for (String topic : topics) {
                bus.publish(topic, MESSAGE);
              }
            });
    return new Workload() {
      @Override
      public void prepare() {
        Arrays.setAll(topics, i -> before + next.incrementAndGet() + after);
      }

      @Override
      public int step() throws Exception {
        return sending.step();
      }
    };
  }

  private static Counter count(MessageBus bus, String pattern) {
    var counter = new Counter(BATCH);
    bus.subscribe(pattern, String.class, (topic, message) -> counter.add());
    return counter;
  }

  /** Has each publisher send its share of a batch, and waits until each counter has it all. */
  static Workload batches(
      ExecutorService threads, int publishers, List<Counter> counters, Context.Task share) {
    return () -> {
      Workload.together(threads, publishers, share);
      for (Counter counter : counters) {
        counter.awaitBatch();
      }
      return BATCH;
    };
  }

  static IntFunction<Workload> request(MessageBus bus) {
    bus.handle(TOPIC, String.class, (topic, message) -> message);
    return inFlight ->
        Workload.calls(
            inFlight, 12_800 / inFlight, () -> bus.request(TOPIC, MESSAGE, String.class));
  }

  /** Jobs of a millisecond's sleep, with a thousand keys. */
  static Workload keyed(MessageBus bus) {
    int batch = KEYED_CALLS * KEYED_JOBS;
    var done = new Semaphore(0);
    bus.subscribe(
        TOPIC,
        Integer.class,
        BusOptions.defaults().concurrency(KEYED_CALLS),
        (topic, n) -> {
          Thread.sleep(1);
          done.release();
        });
    return () -> {
      for (int n = 0; n < batch; n++) {
        bus.publish(TOPIC, n, BusOptions.defaults().key("key" + n % 1000));
      }
      Workload.take(done, batch);
      return batch;
    };
  }
}

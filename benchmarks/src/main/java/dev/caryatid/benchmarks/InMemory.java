package dev.caryatid.benchmarks;

import dev.caryatid.process.Caryatid;
import dev.caryatid.sdk.Context;
import dev.caryatid.sdk.MessageBus;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.IntFunction;
import java.util.stream.Stream;

/** Our workloads in one process, on virtual threads as in modules, with every default. */
final class InMemory {
  static final int BATCH = 100_000;
  static final int CROWD = 10_000;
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
    List<Counter> counters = Stream.generate(() -> count(bus)).limit(subscribers).toList();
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

  /** Making each topic's text is part of the work. */
  static Workload freshTopics(MessageBus bus) {
    var next = new AtomicLong();
    return batches(
        Executors.newVirtualThreadPerTaskExecutor(),
        1,
        List.of(count(bus)),
        () -> {
          long first = next.getAndAdd(BATCH);
          for (int i = 0; i < BATCH; i++) {
            bus.publish("bench.publish." + (first + i), MESSAGE);
          }
        });
  }

  private static Counter count(MessageBus bus) {
    var counter = new Counter(BATCH);
    bus.subscribe("bench.publish.*", String.class, (topic, message) -> counter.add());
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
}

package dev.caryatid.benchmarks;

import static java.util.Objects.requireNonNull;

import com.sun.management.OperatingSystemMXBean;
import java.lang.management.ManagementFactory;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import java.util.function.Supplier;

/** The work that is sent through a {@link Pipeline}. */
final class Pipelines {
  private static final Duration TRIAL = Duration.ofMillis(400);
  private static final int PACED_TURNS = 6;
  private static final int PER_SECOND = 1000;

  private static final ExecutorService PLATFORM = Executors.newSingleThreadExecutor();

  private Pipelines() {}

  private static int batch(int rounds) {
    return rounds == 0 ? 100_000 : Math.max(200, 5_000_000 / rounds);
  }

  static Workload ours(int rounds) {
    var counter = new Counter(batch(rounds));
    return flood(Pipeline.ours(rounds, item -> counter.add()), counter, rounds, true);
  }

  /** Tries each peer, and returns the one that is fastest at this work. */
  static Workload bestPeer(int rounds) throws Exception {
    var counter = new Counter(batch(rounds));
    Map<String, Supplier<Pipeline>> peers = PipelinePeers.all(rounds, item -> counter.add());
    SortedMap<Double, String> byRate = new TreeMap<>();
    for (String name : peers.keySet()) {
      try (Pipeline pipeline = requireNonNull(peers.get(name)).get()) {
        Workload trial = flood(pipeline, counter, rounds, name.contains("virtual"));
        byRate.put(Math.max(trial.rate(TRIAL), trial.rate(TRIAL)), name);
      }
    }
    byRate
        .reversed()
        .forEach((rate, name) -> System.err.println("  " + name + ": " + Report.rate(rate)));
    String best = byRate.lastEntry().getValue();
    Supplier<Pipeline> start = requireNonNull(peers.get(best));
    return best.startsWith("Disruptor")
        ? Workload.eachRound(start, ring -> flood(ring, counter, rounds, false))
        : flood(start.get(), counter, rounds, best.contains("virtual"));
  }

  private static Workload flood(Pipeline pipeline, Counter counter, int rounds, boolean virtual) {
    int batch = batch(rounds);
    ExecutorService threads = virtual ? Executors.newVirtualThreadPerTaskExecutor() : PLATFORM;
    return () -> {
      Workload.together(
          threads,
          1,
          () -> {
            for (int i = 0; i < batch; i++) {
              pipeline.put(new Pipeline.Item(0, i));
            }
          });
      counter.awaitBatch();
      return batch;
    };
  }

  /**
   * Prints the latency and the CPU of ours and of queues, at a pace that leaves them mostly idle.
   */
  static void printPaced() throws Exception {
    var system = (OperatingSystemMXBean) ManagementFactory.getOperatingSystemMXBean();
    BlockingQueue<Long> latencies = new LinkedBlockingQueue<>();
    Consumer<Pipeline.Item> end = item -> latencies.add(System.nanoTime() - item.since());
    try (Pipeline ours = Pipeline.ours(0, end);
        Pipeline queues = PipelinePeers.queues(Thread.ofVirtual(), 0, end)) {
      List<Pipeline> sides = List.of(ours, queues);
      List<List<Long>> all = List.of(new ArrayList<>(), new ArrayList<>());
      long[] cpu = new long[2];
      for (Pipeline side : sides) {
        send(side, 50_000, 0, latencies);
        send(side, 2 * PER_SECOND, 1_000_000_000 / PER_SECOND, latencies);
      }
      for (int turn = 0; turn < 2 * PACED_TURNS; turn++) {
        long before = system.getProcessCpuTime();
        all.get(turn % 2)
            .addAll(send(sides.get(turn % 2), PER_SECOND, 1_000_000_000 / PER_SECOND, latencies));
        cpu[turn % 2] += system.getProcessCpuTime() - before;
      }
      for (int side = 0; side < 2; side++) {
        List<Long> sorted = all.get(side).stream().sorted().toList();
        System.out.printf(
            "%s at %d a second: p99 %s µs, CPU %s µs each%n",
            side == 0 ? "Our pipeline" : "Queues on virtual threads",
            PER_SECOND,
            Report.digits(sorted.get(sorted.size() * 99 / 100) / 1e3),
            Report.digits((double) cpu[side] / 1e3 / sorted.size()));
      }
    }
  }

  private static List<Long> send(
      Pipeline pipeline, int count, long pauseNanos, BlockingQueue<Long> latencies)
      throws InterruptedException {
    long start = System.nanoTime();
    for (int i = 0; i < count; i++) {
      LockSupport.parkNanos(start + i * pauseNanos - System.nanoTime());
      pipeline.put(new Pipeline.Item(System.nanoTime(), i));
    }
    List<Long> taken = new ArrayList<>();
    while (taken.size() < count) {
      taken.add(latencies.take());
    }
    return taken;
  }
}

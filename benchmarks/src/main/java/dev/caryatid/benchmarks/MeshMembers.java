package dev.caryatid.benchmarks;

import dev.caryatid.process.Caryatid;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;

/** What a mesh bus costs as it grows. All members share this JVM and its cores. */
final class MeshMembers {
  private static final Duration PATIENCE = Duration.ofMinutes(5);

  private MeshMembers() {}

  static void print(Duration time) throws Exception {
    System.out.println(
        "| Members | All converge | One more is ready | A publish to all | Idle CPU, each | Heap, each |\n|---|---|---|---|---|---|");
    measure(3, Duration.ofMillis(1));
    for (int members : List.of(5, 50)) {
      System.out.println(measure(members, time));
    }
  }

  /** They have converged when each has heard each. Four start at a time. */
  private static String measure(int count, Duration time) throws Exception {
    String config = "message-correlator.timeout = 60\n" + OverWire.mesh();
    List<Caryatid> members = new CopyOnWriteArrayList<>();
    var heard = new Semaphore(0);
    Callable<Boolean> join =
        () -> {
          Caryatid member = Caryatid.builder().configText(config).build().start();
          member.bus().subscribe("all", String.class, (topic, message) -> heard.release());
          return members.add(member);
        };
    long heap = Figures.liveHeap();
    long start = System.nanoTime();
    try (ExecutorService threads = Executors.newFixedThreadPool(4)) {
      for (Future<Boolean> joined :
          threads.invokeAll(
              Collections.nCopies(count, join), PATIENCE.toSeconds(), TimeUnit.SECONDS)) {
        joined.get();
      }
    }
    members.forEach(member -> member.bus().publish("all", OverWire.MESSAGE));
    Workload.take(heard, count * count);
    double converged = (double) (System.nanoTime() - start) / 1e9;

    double rate =
        Workload.calls(
                    1,
                    1,
                    () -> {
                      IntStream.range(0, 1000)
                          .forEach(n -> members.getFirst().bus().publish("all", OverWire.MESSAGE));
                      Workload.take(heard, 1000 * count);
                    })
                .rate(time)
            * 1000;
    Thread.sleep(time.dividedBy(2));
    double cpu = Figures.cpuPercent(time) / count;
    double megabytes = (double) (Figures.liveHeap() - heap) / 1e6 / count;

    start = System.nanoTime();
    join.call();
    double ready = (double) (System.nanoTime() - start) / 1e9;
    members.parallelStream().forEach(Caryatid::close);
    return "| %d | %s s | %s s | %s a second | %s%% | %s MB |"
        .formatted(
            count,
            Report.digits(converged),
            Report.digits(ready),
            Report.rate(rate),
            Report.digits(cpu),
            Report.digits(megabytes));
  }
}

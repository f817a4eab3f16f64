package dev.caryatid.benchmarks;

import dev.caryatid.sdk.MessageBus;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.Semaphore;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Collectors;
import java.util.stream.DoubleStream;
import org.HdrHistogram.ConcurrentHistogram;
import org.HdrHistogram.Histogram;

/**
 * Latency at half the peak rate. Work is sent on a fixed schedule and timed from when it was due,
 * so a stall counts against everything that it delayed: there is no coordinated omission.
 */
final class Latencies {
  /** Reading the clock costs as much as a message, so only one in this many is timed. */
  private static final int SAMPLED = 16;

  private static final int WARM_UPS = 16;
  private static final int MAX_IN_FLIGHT = 512;

  private Latencies() {}

  static void print(Duration time, String brokerUrl) throws Exception {
    System.out.println(
        "| Work | Rate, a second | p50, µs | p99, µs | p99.9, µs |\n|---|---|---|---|---|");
    MessageBus memory = InMemory.start("");
    publishes(memory, peak(InMemory.publish(memory, 1, 1), time) / 2, time);
    requests("Request in memory", OverWire.inMemory(), time);
    requests("Request over the mesh", OverWire.apart(OverWire.mesh(), 0), time);
    requests("Request over RabbitMQ", OverWire.apart(OverWire.rabbitMq(brokerUrl), 0), time);
  }

  private static double peak(Workload workload, Duration time) throws Exception {
    workload.rate(time);
    return workload.rate(time.dividedBy(4));
  }

  private static void publishes(MessageBus bus, double rate, Duration time) throws Exception {
    var latencies = new Histogram(3);
    var done = new Semaphore(0);
    bus.subscribe(
        "paced",
        Object.class,
        (topic, message) -> {
          if (message instanceof Long due) {
            latencies.recordValue(System.nanoTime() - due);
          } else if (message instanceof Boolean) {
            done.release();
          }
        });
    for (int run = 0; run <= WARM_UPS; run++) {
      Duration length = run < WARM_UPS ? time.dividedBy(WARM_UPS) : time;
      latencies.reset();
      Workload.calls(1, 1, () -> pace(bus, rate, length)).step();
      Workload.take(done, 1);
    }
    print("Publish in memory", rate, latencies);
  }

  private static void pace(MessageBus bus, double rate, Duration length) {
    long start = System.nanoTime();
    double step = SAMPLED * 1e9 / rate;
    for (double offset = 0; offset < (double) length.toNanos(); offset += step) {
      sendAt(bus, start + (long) offset);
    }
    bus.publish("paced", true);
  }

  private static void sendAt(MessageBus bus, long due) {
    while (System.nanoTime() - due < 0) {
      Thread.onSpinWait();
    }
    for (int i = 1; i < SAMPLED; i++) {
      bus.publish("paced", InMemory.MESSAGE);
    }
    bus.publish("paced", due);
  }

  private static void requests(String work, OverWire traffic, Duration time) throws Exception {
    double rate = peak(traffic.workload(64), time) / 2;
    var latencies = new ConcurrentHistogram(3);
    var room = new Semaphore(MAX_IN_FLIGHT);
    for (Duration length : List.of(time.dividedBy(2), time)) {
      latencies.reset();
      long start = System.nanoTime();
      for (long sent = 0; (double) sent / rate * 1e9 < (double) length.toNanos(); sent++) {
        long due = start + (long) ((double) sent * 1e9 / rate);
        while (System.nanoTime() - due < 0) {
          LockSupport.parkNanos(due - System.nanoTime());
        }
        Workload.take(room, 1);
        // A failure keeps its place, which fails the run.
        var unused =
            traffic
                .bus()
                .requestAsync("bench.request", OverWire.MESSAGE, String.class)
                .thenRun(
                    () -> {
                      latencies.recordValue(System.nanoTime() - due);
                      room.release();
                    });
      }
      Workload.take(room, MAX_IN_FLIGHT);
      room.release(MAX_IN_FLIGHT);
    }
    print(work, rate, latencies);
  }

  private static void print(String work, double rate, Histogram latencies) {
    System.out.println(
        DoubleStream.of(50, 99, 99.9)
            .mapToObj(at -> Report.digits((double) latencies.getValueAtPercentile(at) / 1e3))
            .collect(
                Collectors.joining(" | ", "| " + work + " | " + Report.rate(rate) + " | ", " |")));
  }
}

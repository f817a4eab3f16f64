package dev.caryatid.benchmarks;

import com.sun.management.OperatingSystemMXBean;
import com.sun.management.ThreadMXBean;
import dev.caryatid.sdk.MessageBus;
import java.lang.management.ManagementFactory;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.Semaphore;
import java.util.stream.IntStream;
import org.slf4j.LoggerFactory;

/** Takes one of the figures that have no peer, in a JVM of its own. */
public final class Figures {
  static final List<String> NAMES =
      List.of(
          "latency",
          "isolation",
          "memory",
          "idle",
          "idle-mesh",
          "mesh-members",
          "event-streams",
          "paced-pipeline");

  private Figures() {}

  /** Its arguments are the figure's name, the seconds for each measurement, and a broker's URL. */
  public static void main(String[] args) {
    int status = 1;
    try {
      Duration time = Duration.ofSeconds(Long.parseLong(args[1]));
      System.out.println();
      switch (args[0]) {
        case "latency" -> Latencies.print(time, args[2]);
        case "isolation" -> Isolation.print();
        case "event-streams" -> EventStreams.print();
        case "paced-pipeline" -> Pipelines.printPaced();
        case "memory" -> memory(time);
        case "idle" -> idle(time, "RabbitMQ", OverWire.rabbitMq(args[2]));
        case "idle-mesh" -> idle(time, "a mesh bus", OverWire.mesh());
        default -> MeshMembers.print(time);
      }
      status = 0;
    } catch (Exception failure) {
      LoggerFactory.getLogger(Figures.class).error("{} failed", args[0], failure);
    } finally {
      System.exit(status);
    }
  }

  private static void memory(Duration time) throws Exception {
    var threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
    MessageBus bus = InMemory.start("");
    Workload publishing = InMemory.publish(bus, 1, 1);
    publishing.rate(time.dividedBy(4));
    long before = threads.getTotalThreadAllocatedBytes();
    long messages = 0;
    for (int batch = 0; batch < 100; batch++) {
      messages += publishing.step();
    }
    System.out.printf(
        "Allocated for each publish: %s bytes%n",
        Report.digits((threads.getTotalThreadAllocatedBytes() - before) / (double) messages));

    long heap = liveHeap();
    var heard = new Semaphore(0);
    IntStream.range(0, InMemory.CROWD)
        .forEach(
            n ->
                bus.subscribe(
                    "idle." + n + ".*", String.class, (topic, message) -> heard.release()));
    long unused = (liveHeap() - heap) / InMemory.CROWD;
    IntStream.range(0, InMemory.CROWD).forEach(n -> bus.publish("idle." + n + ".x", ""));
    Workload.take(heard, InMemory.CROWD);
    Thread.sleep(time);
    System.out.printf(
        "Heap for each idle subscription: %d bytes, and %d once it has had a message%n",
        unused, (liveHeap() - heap) / InMemory.CROWD);
  }

  /** The process that idles is a child, so that its peer and the bootstrap node are not counted. */
  private static void idle(Duration time, String name, String remoteBus) throws Exception {
    OverWire.receiver(remoteBus, 0);
    try (Child idler = Child.of("idle", remoteBus)) {
      // Most compiling, and the first searches for members, are over by then.
      idler.rate(time.multipliedBy(4), 0);
      System.out.printf(
          "Idle with REST, the console, %d subscriptions and %s: %s%% of a core%n",
          InMemory.CROWD, name, Report.digits(idler.rate(time.multipliedBy(2), 0)));
    }
  }

  /** Starts a process and makes one request. Its rate is the percentage of a core that it uses. */
  static Workload idling(String remoteBus) {
    InMemory.crowd(
            InMemory.start(
                """
                message-router.route = [{pattern = 'bench.request', bus = 'external'}, {pattern = '#', bus = 'internal'}]
                message-bus.internal.class = 'in-memory'
                module.rest-server.port = 0
                module.console.port = 0
                """
                    + remoteBus))
        .request("bench.request", "", String.class);
    return new Workload() {
      @Override
      public int step() {
        return 0;
      }

      @Override
      public double rate(Duration round) throws InterruptedException {
        return cpuPercent(round);
      }
    };
  }

  @SuppressWarnings("SystemGc") // What survives a collection is the figure.
  static long liveHeap() {
    System.gc();
    return ManagementFactory.getMemoryMXBean().getHeapMemoryUsage().getUsed();
  }

  /** Returns the share of one core that this JVM uses over the coming time. */
  static double cpuPercent(Duration time) throws InterruptedException {
    var system = (OperatingSystemMXBean) ManagementFactory.getOperatingSystemMXBean();
    long before = system.getProcessCpuTime();
    Thread.sleep(time);
    return 100.0 * (double) (system.getProcessCpuTime() - before) / (double) time.toNanos();
  }
}

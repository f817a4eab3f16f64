package dev.caryatid.benchmarks;

import static java.util.Objects.requireNonNull;

import dev.caryatid.fixtures.RabbitNode;
import java.io.File;
import java.io.IOException;
import java.lang.management.BufferPoolMXBean;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.stream.Collectors;
import javax.management.JMException;
import javax.management.ObjectName;

/** Samples what a soak uses, on Linux, and judges whether it grows. */
final class Resources {
  /** {@code slack} is how much it may rise, beyond a tenth, and still be flat. */
  private record Kind(String name, long slack, Callable<Long> read, List<Long> samples) {
    Kind(String name, long slack, Callable<Long> read) {
      this(name, slack, read, new ArrayList<>());
    }
  }

  private final List<Kind> kinds;

  Resources(RabbitNode broker) {
    kinds =
        List.of(
            new Kind("heap, MB", 2, () -> Figures.liveHeap() >> 20),
            new Kind(
                "direct, MB",
                2,
                () ->
                    ManagementFactory.getPlatformMXBeans(BufferPoolMXBean.class).stream()
                            .mapToLong(BufferPoolMXBean::getMemoryUsed)
                            .sum()
                        >> 20),
            new Kind("resident, MB", 10, () -> residentKib() >> 10),
            new Kind(
                "threads", 2, () -> (long) ManagementFactory.getThreadMXBean().getThreadCount()),
            new Kind(
                "sockets and files",
                4,
                () -> (long) requireNonNull(new File("/proc/self/fd").list()).length),
            new Kind("broker queues", 2, () -> broker.ctl("list_queues", "name").lines().count()),
            new Kind(
                "broker bindings",
                10,
                () -> broker.ctl("list_bindings", "destination_name").lines().count()),
            new Kind(
                "broker messages",
                200,
                () ->
                    broker
                        .ctl("list_queues", "messages")
                        .lines()
                        .mapToLong(line -> Long.parseLong(line.strip()))
                        .sum()));
    System.out.println(kinds.stream().map(Kind::name).collect(Collectors.joining(" | ")));
  }

  /**
   * Shows a leak in native code, such as QUIC's. As the heap is collected before it is read, so the
   * C library first returns what has been freed, of which the JIT compiler leaves tens of
   * megabytes.
   */
  private static long residentKib() throws IOException, JMException {
    ManagementFactory.getPlatformMBeanServer()
        .invoke(
            new ObjectName("com.sun.management:type=DiagnosticCommand"),
            "systemTrimNativeHeap",
            new Object[0],
            new String[0]);
    return Long.parseLong(
        Files.readString(Path.of("/proc/self/status"))
            .replaceFirst("(?s).*VmRSS:\\s*(\\d+).*", "$1"));
  }

  void sample() throws IOException {
    for (Kind kind : kinds) {
      try {
        kind.samples.add(kind.read.call());
      } catch (Exception e) {
        throw new IOException("cannot read " + kind.name, e);
      }
    }
    System.out.println(
        kinds.stream()
            .map(kind -> kind.samples.getLast().toString())
            .collect(Collectors.joining(" | ")));
  }

  /** Compares the medians of the second quarter and the last; the first is warm-up. */
  boolean stayedFlat() {
    boolean flat = true;
    for (Kind kind : kinds) {
      long early = median(kind.samples, 1);
      long late = median(kind.samples, 3);
      boolean grew = late > early + early / 10 + kind.slack;
      System.out.printf(
          "%s: %d, then %d%s%n", kind.name, early, late, grew ? ", which has grown" : "");
      flat &= !grew;
    }
    return flat;
  }

  private static long median(List<Long> samples, int quarter) {
    List<Long> part =
        samples.subList(samples.size() * quarter / 4, samples.size() * (quarter + 1) / 4);
    return part.stream().sorted().toList().get(part.size() / 2);
  }
}

package dev.caryatid.console;

import dev.caryatid.process.watch.Carrier;
import dev.caryatid.process.watch.Watch;
import java.lang.management.ManagementFactory;
import java.lang.management.ThreadMXBean;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.WeakHashMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import org.slf4j.LoggerFactory;

/**
 * Estimates each module's CPU time. The JVM measures that of a carrier but not of a virtual thread,
 * so each sample gives what a busy carrier has used since it was last seen busy to the module that
 * it runs now. That costs a message nothing, and is right on average.
 */
final class CpuSampler implements AutoCloseable {
  /** Twenty samples between two refreshes of the page. */
  private static final long PERIOD = TimeUnit.MILLISECONDS.toNanos(50);

  /** A module's CPU time since the start. */
  record Use(String module, double seconds) {}

  private final Watch watch;
  private final Map<String, Long> nanosByModule = new ConcurrentHashMap<>();

  /** The sampling thread's alone. Carriers end when they have been idle for long. */
  private final Map<Thread, Long> lastSeen = new WeakHashMap<>();

  private volatile boolean closed;

  CpuSampler(Watch watch) {
    this.watch = watch;
  }

  void start() {
    Thread.ofPlatform().daemon().name("caryatid cpu sampler").start(this::run);
  }

  /** Returns the modules that have been seen running, the greatest user first. */
  List<Use> totals() {
    return nanosByModule.entrySet().stream()
        .map(entry -> new Use(entry.getKey(), entry.getValue() / 1e9))
        .sorted(Comparator.comparingDouble(Use::seconds).reversed())
        .toList();
  }

  private void run() {
    ThreadMXBean threads = ManagementFactory.getThreadMXBean();
    if (!threads.isThreadCpuTimeSupported()) {
      LoggerFactory.getLogger("caryatid").warn("this JVM does not measure threads' CPU time");
      return;
    }
    while (!closed) {
      LockSupport.parkNanos(PERIOD);
      try {
        watch.carriers().forEach(carrier -> sample(carrier, threads));
      } catch (OutOfMemoryError passing) {
        // The carriers' time goes to the next sample.
      }
    }
  }

  private void sample(Carrier carrier, ThreadMXBean threads) {
    long now = threads.getThreadCpuTime(carrier.thread().threadId());
    Long before = lastSeen.put(carrier.thread(), now);
    long used = before == null ? Math.min(now, PERIOD) : now - before;
    if (carrier.module() != null && used > 0) {
      nanosByModule.merge(carrier.module(), used, Long::sum);
    }
  }

  @Override
  public void close() {
    closed = true;
  }
}

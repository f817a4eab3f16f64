package dev.caryatid.benchmarks;

import dev.caryatid.fixtures.RabbitNode;
import java.util.Objects;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.OperationsPerInvocation;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;
import org.openjdk.jmh.annotations.Warmup;

/**
 * Messages and round trips a second through a private RabbitMQ node, on our bus and on the bare
 * client. Every body is 100 bytes on the wire, and each fork has a fresh node.
 */
@Fork(value = 2, jvmArgs = "-Xmx1g")
@Warmup(iterations = 5, time = 2)
@Measurement(iterations = 5, time = 2)
@State(Scope.Benchmark)
public class RabbitMqBenchmark {
  private static final int MESSAGES = 20_000;
  private static final int REQUESTS = 2_000;

  /** Who carries the traffic. */
  @Param({"caryatid", "bare"})
  public String client = "";

  private final Semaphore received = new Semaphore(0);
  private final Semaphore answered = new Semaphore(0);
  private final RabbitNode node = RabbitNode.start();
  private @Nullable Traffic traffic;

  /** Touched only by the subscriber, which wakes the publisher once for each batch. */
  private int counted;

  /** Connects. */
  @Setup
  public void open() throws Exception {
    traffic =
        client.equals("bare")
            ? new BareTraffic(node.url(), this::count, answered::release)
            : new BusTraffic(node.url(), this::count, answered::release);
  }

  /** Disconnects and ends the node. */
  @TearDown
  public void close() throws Exception {
    try {
      traffic().close();
    } finally {
      node.close();
    }
  }

  /** Publishes a batch, and waits until all of it is confirmed and counted. */
  @Benchmark
  @OperationsPerInvocation(MESSAGES)
  public void publish() throws Exception {
    for (int i = 0; i < MESSAGES; i++) {
      traffic().publish();
    }
    traffic().flush();
    take(received, 1);
  }

  /** Makes one request at a time. */
  @Benchmark
  public void request1() throws Exception {
    traffic().request();
    take(answered, 1);
  }

  /** Keeps 64 requests in flight. */
  @Benchmark
  @OperationsPerInvocation(REQUESTS)
  public void request64() throws Exception {
    answered.release(64);
    for (int i = 0; i < REQUESTS; i++) {
      take(answered, 1);
      traffic().request();
    }
    take(answered, 64);
  }

  private Traffic traffic() {
    return Objects.requireNonNull(traffic);
  }

  private void count() {
    if (++counted == MESSAGES) {
      counted = 0;
      received.release();
    }
  }

  static void take(Semaphore semaphore, int permits) throws InterruptedException {
    if (!semaphore.tryAcquire(permits, 60, TimeUnit.SECONDS)) {
      throw new IllegalStateException("messages, confirms or replies went missing");
    }
  }
}

package dev.caryatid.benchmarks;

import dev.caryatid.process.Caryatid;
import dev.caryatid.sdk.MessageBus;
import io.vertx.core.Vertx;
import io.vertx.core.eventbus.DeliveryOptions;
import io.vertx.core.eventbus.EventBus;
import io.vertx.core.tracing.TracingPolicy;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.OperationsPerInvocation;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;
import org.openjdk.jmh.annotations.Warmup;

/**
 * Messages a second from one publisher to one subscriber on another thread, in memory. An
 * invocation ends only when the subscriber has counted its every message.
 */
@Fork(value = 3, jvmArgs = "-Xmx1g")
@Warmup(iterations = 3, time = 1)
@Measurement(iterations = 4, time = 1)
@OperationsPerInvocation(PublishBenchmark.BATCH)
public class PublishBenchmark {
  static final int BATCH = 50_000;
  private static final String TOPIC = "bench.publish";
  private static final String MESSAGE = "hello";

  /** A whole process with its defaults: routing, and a queue of 1,024 with back-pressure. */
  @State(Scope.Benchmark)
  public static class Ours {
    final Counter counter = new Counter(BATCH);
    final Caryatid process = Caryatid.builder().build().start();
    final MessageBus bus = process.bus();

    /** Subscribes. */
    public Ours() {
      bus.subscribe(TOPIC, String.class, (topic, message) -> counter.add());
    }

    /** Stops the process. */
    @TearDown
    public void close() {
      process.close();
    }
  }

  /** A local consumer, without tracing or copying. Its queue has no bound. */
  @State(Scope.Benchmark)
  public static class Peer {
    final Counter counter = new Counter(BATCH);
    final Vertx vertx = Vertx.vertx();
    final EventBus bus = vertx.eventBus();
    final DeliveryOptions options =
        new DeliveryOptions().setLocalOnly(true).setTracingPolicy(TracingPolicy.IGNORE);

    /** Subscribes. */
    public Peer() {
      bus.localConsumer(TOPIC, message -> counter.add()).completion().await();
    }

    /** Stops Vert.x. */
    @TearDown
    public void close() {
      vertx.close().await();
    }
  }

  /** Publishes a batch on our bus. */
  @Benchmark
  public void caryatid(Ours ours) throws InterruptedException {
    MessageBus bus = ours.bus;
    for (int i = 0; i < BATCH; i++) {
      bus.publish(TOPIC, MESSAGE);
    }
    ours.counter.awaitBatch();
  }

  /** Publishes a batch on the Vert.x event bus. */
  @Benchmark
  public void vertx(Peer peer) throws InterruptedException {
    EventBus bus = peer.bus;
    DeliveryOptions options = peer.options;
    for (int i = 0; i < BATCH; i++) {
      bus.publish(TOPIC, MESSAGE, options);
    }
    peer.counter.awaitBatch();
  }
}

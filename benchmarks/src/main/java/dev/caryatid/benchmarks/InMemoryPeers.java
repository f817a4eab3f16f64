package dev.caryatid.benchmarks;

import static dev.caryatid.benchmarks.InMemory.BATCH;
import static dev.caryatid.benchmarks.InMemory.MESSAGE;
import static dev.caryatid.benchmarks.InMemory.TOPIC;

import com.lmax.disruptor.RingBuffer;
import com.lmax.disruptor.WaitStrategy;
import com.lmax.disruptor.dsl.Disruptor;
import com.lmax.disruptor.dsl.ProducerType;
import io.vertx.core.Context;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import io.vertx.core.VertxOptions;
import io.vertx.core.eventbus.DeliveryOptions;
import io.vertx.core.eventbus.EventBus;
import io.vertx.core.tracing.TracingPolicy;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Semaphore;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** The work of {@link InMemory}, on Vert.x's event bus and on the Disruptor. */
final class InMemoryPeers {
  private static final DeliveryOptions LOCAL =
      new DeliveryOptions().setLocalOnly(true).setTracingPolicy(TracingPolicy.IGNORE);
  private static final int REQUESTS = 12_800;

  private InMemoryPeers() {}

  private static Vertx vertx(int loops) {
    return Vertx.vertx(new VertxOptions().setEventLoopPoolSize(loops));
  }

  /** Vert.x has no bounded queue, so its publishers never wait within a batch. */
  static Workload vertxPublish(int publishers, int subscribers) {
    Vertx vertx = vertx(Runtime.getRuntime().availableProcessors());
    EventBus bus = vertx.eventBus();
    List<Counter> counters = Stream.generate(() -> new Counter(BATCH)).limit(subscribers).toList();
    for (Counter counter : counters) {
      vertx
          .deployVerticle(
              context -> bus.localConsumer(TOPIC, message -> counter.add()).completion())
          .await();
    }
    return InMemory.batches(
        Executors.newFixedThreadPool(publishers),
        publishers,
        counters,
        () -> {
          for (int i = BATCH / publishers; i > 0; i--) {
            bus.publish(TOPIC, MESSAGE, LOCAL);
          }
        });
  }

  /** The caller and the handler are verticles, on one event loop or on two. */
  static IntFunction<Workload> vertxRequest(int loops) {
    Vertx vertx = vertx(loops);
    EventBus bus = vertx.eventBus();
    vertx
        .deployVerticle(
            context ->
                bus.localConsumer(TOPIC, message -> message.reply(message.body(), LOCAL))
                    .completion())
        .await();
    var caller = new CompletableFuture<Context>();
    vertx.deployVerticle(context -> Future.succeededFuture(caller.complete(context))).await();
    var done = new Semaphore(0);
    return inFlight ->
        () -> {
          caller
              .join()
              .runOnContext(
                  none ->
                      IntStream.range(0, inFlight)
                          .forEach(chain -> ask(bus, REQUESTS / inFlight, done)));
          Workload.take(done, inFlight);
          return REQUESTS;
        };
  }

  private static void ask(EventBus bus, int left, Semaphore done) {
    if (left == 0) {
      done.release();
    } else {
      bus.request(TOPIC, MESSAGE, LOCAL).onSuccess(reply -> ask(bus, left - 1, done));
    }
  }

  private record Ring(Disruptor<String[]> disruptor) implements Workload.Running {
    Ring(WaitStrategy waiting, Counter counter) {
      this(
          new Disruptor<>(
              () -> new String[2],
              1024,
              Thread.ofPlatform().daemon().factory(),
              ProducerType.MULTI,
              waiting));
      disruptor.handleEventsWith((slot, sequence, endOfBatch) -> counter.add());
      disruptor.start();
    }

    void publishBatch() {
      RingBuffer<String[]> ring = disruptor.getRingBuffer();
      for (int i = 0; i < BATCH; i++) {
        long sequence = ring.next();
        ring.get(sequence)[0] = TOPIC;
        ring.get(sequence)[1] = MESSAGE;
        ring.publish(sequence);
      }
    }

    @Override
    public void close() {
      disruptor.halt();
    }
  }

  static Workload disruptor(WaitStrategy waiting) {
    var counter = new Counter(BATCH);
    ExecutorService publisher = Executors.newFixedThreadPool(1);
    return Workload.eachRound(
        () -> new Ring(waiting, counter),
        ring -> InMemory.batches(publisher, 1, List.of(counter), ring::publishBatch));
  }
}

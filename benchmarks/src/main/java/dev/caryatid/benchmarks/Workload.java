package dev.caryatid.benchmarks;

import dev.caryatid.sdk.Context;
import java.time.Duration;
import java.util.Collections;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import java.util.function.Supplier;

/** Work that one side repeats. */
@FunctionalInterface
interface Workload {
  /** Does a batch, waits until all of it is counted at its receivers, and returns its size. */
  int step() throws Exception;

  /** Makes the next batch's input, which is not timed. */
  default void prepare() {}

  /** Repeats the work for about so long, and returns the operations a second. */
  default double rate(Duration round) throws Exception {
    long nanos = 0;
    long operations = 0;
    do {
      prepare();
      long start = System.nanoTime();
      operations += step();
      nanos += System.nanoTime() - start;
    } while (nanos < round.toNanos());
    return (double) operations * 1e9 / (double) nanos;
  }

  /** Threads that work until they are closed. */
  interface Running extends AutoCloseable {
    @Override
    void close();
  }

  /** For work whose threads spin or poll while idle, which must not go on in the other's round. */
  static <T extends Running> Workload eachRound(Supplier<T> start, Function<T, Workload> work) {
    return new Workload() {
      @Override
      public int step() throws Exception {
        try (T running = start.get()) {
          return work.apply(running).step();
        }
      }

      @Override
      public double rate(Duration round) throws Exception {
        try (T running = start.get()) {
          return work.apply(running).rate(round);
        }
      }
    };
  }

  /** Runs a task on so many threads at once, and waits for them all. */
  static void together(ExecutorService threads, int count, Context.Task task) throws Exception {
    Callable<Boolean> call =
        () -> {
          task.run();
          return true;
        };
    for (Future<Boolean> done : threads.invokeAll(Collections.nCopies(count, call))) {
      done.get();
    }
  }

  /** Keeps so many blocking calls in flight, each on a virtual thread as a module's would be. */
  static Workload calls(int inFlight, int each, Context.Task call) {
    ExecutorService threads = Executors.newVirtualThreadPerTaskExecutor();
    return () -> {
      together(
          threads,
          inFlight,
          () -> {
            for (int i = 0; i < each; i++) {
              call.run();
            }
          });
      return inFlight * each;
    };
  }

  static void take(Semaphore semaphore, int permits) throws InterruptedException {
    if (!semaphore.tryAcquire(permits, 60, TimeUnit.SECONDS)) {
      throw new IllegalStateException("messages, confirms or replies went missing");
    }
  }
}

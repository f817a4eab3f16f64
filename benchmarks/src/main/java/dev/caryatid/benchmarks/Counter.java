package dev.caryatid.benchmarks;

import java.util.concurrent.Semaphore;

/** Counts on a subscriber's thread, and signals each full batch. */
final class Counter {
  private final Semaphore batches = new Semaphore(0);
  private final int batch;

  /** The count stands in the middle, on a cache line that no publisher reads. */
  private final int[] padded = new int[64];

  Counter(int batch) {
    this.batch = batch;
  }

  void add() {
    if (++padded[32] == batch) {
      padded[32] = 0;
      batches.release();
    }
  }

  void awaitBatch() throws InterruptedException {
    Workload.take(batches, 1);
  }
}

package dev.caryatid.testkit;

import static dev.caryatid.testkit.Waits.eventually;
import static dev.caryatid.testkit.Waits.result;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.concurrent.Future;

/** A task that runs beside the test, because it may block. */
record Background(Thread thread, Future<?> outcome) {
  /** Waits until the task has ended or is itself waiting. */
  void awaitStill() {
    eventually(() -> assertThat(thread.getState()).isNotEqualTo(Thread.State.RUNNABLE));
  }

  /** Waits until the task has ended, and fails if it threw. */
  void awaitSuccess() {
    result(outcome);
  }
}

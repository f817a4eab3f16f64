package dev.caryatid.testkit;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.caryatid.sdk.Delivery;
import dev.caryatid.sdk.Inbox;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.awaitility.core.ThrowingRunnable;

/** Waits for conditions. Each fails the test when its patience runs out. */
final class Waits {
  /** Long enough for a loaded machine, as only a failing test waits this long. */
  static final Duration PATIENCE = Duration.ofSeconds(30);

  /** A marker. Order is kept, so what was published before it and has not come never will. */
  static final String END = "end";

  private Waits() {}

  static <T> Delivery<T> next(Inbox<T> inbox) {
    try {
      return inbox.read(PATIENCE).orElseThrow(() -> new AssertionError("no message arrived"));
    } catch (InterruptedException e) {
      throw interrupted(e);
    }
  }

  static <T> List<T> take(Inbox<T> inbox, int count) {
    return IntStream.range(0, count).mapToObj(unused -> next(inbox).message()).toList();
  }

  /** Reads up to {@link #END}, and returns what came before it. */
  static List<String> untilEnd(Inbox<String> inbox) {
    return Stream.generate(() -> next(inbox).message()).takeWhile(m -> !m.equals(END)).toList();
  }

  static void eventually(ThrowingRunnable assertion) {
    await()
        .pollInSameThread()
        .dontCatchUncaughtExceptions()
        .pollDelay(Duration.ZERO)
        .pollInterval(Duration.ofMillis(10))
        .atMost(PATIENCE)
        .untilAsserted(assertion);
  }

  static <T> T result(Future<T> future) {
    try {
      return future.get(2 * PATIENCE.toSeconds(), TimeUnit.SECONDS);
    } catch (ExecutionException e) {
      throw new AssertionError("failed: " + e.getCause(), e.getCause());
    } catch (TimeoutException e) {
      throw new AssertionError("never finished", e);
    } catch (InterruptedException e) {
      throw interrupted(e);
    }
  }

  static Throwable failure(CompletableFuture<?> future) {
    boolean failed = result(future.handle((reply, thrown) -> thrown != null));
    assertThat(failed).as("the request failed").isTrue();
    return future.exceptionNow();
  }

  static AssertionError interrupted(InterruptedException cause) {
    Thread.currentThread().interrupt();
    return new AssertionError("interrupted", cause);
  }
}

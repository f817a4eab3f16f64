package dev.caryatid.testkit;

import dev.caryatid.sdk.BusOptions;
import dev.caryatid.sdk.MessageBus;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.junit.jupiter.api.TestInstance;

/** Tests of one rule. Made once, so that {@link CheckRuns} can ask the contract about its bus. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
abstract class Rules {
  static final MessageBus.Subscriber<Object> THROWER =
      (topic, message) -> {
        throw new IllegalStateException("refused " + message + " on " + topic);
      };

  static BusOptions queueOf(int size) {
    return BusOptions.defaults().queueSize(size);
  }

  static BusOptions within(long millis) {
    return BusOptions.defaults().timeout(Duration.ofMillis(millis));
  }

  /** Returns the numbers that {@link #publishNumbers} sends. */
  static List<Integer> numbers(int count) {
    return IntStream.range(0, count).boxed().toList();
  }

  static void publishNumbers(MessageBus bus, String topic, int count) {
    numbers(count).forEach(number -> bus.publish(topic, number));
  }

  /** Makes a request for each number at once. */
  static List<CompletableFuture<Integer>> requestNumbers(MessageBus bus, String topic, int count) {
    return numbers(count).stream().map(n -> bus.requestAsync(topic, n, Integer.class)).toList();
  }
}

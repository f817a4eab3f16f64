package dev.caryatid.testkit;

import static dev.caryatid.testkit.Waits.result;
import static org.assertj.core.api.Assertions.assertThat;

import dev.caryatid.sdk.BusOptions;
import dev.caryatid.sdk.MessageBus;
import dev.caryatid.sdk.Subscription;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A million operations fit in a 64 MB heap, where a leak of 64 bytes for each would not. */
@Tag("long")
class SmallHeapTest {
  private static final int MILLION = 1_000_000;

  @ParameterizedTest
  @ValueSource(strings = {"requests", "subscriptions"})
  void aMillionRunIn64Megabytes(String workload, @TempDir Path folder) throws Exception {
    Path output = folder.resolve("output");
    Process jvm =
        new ProcessBuilder(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-Xmx64m",
                "-XX:+ExitOnOutOfMemoryError",
                "-cp",
                System.getProperty("java.class.path"),
                Workload.class.getName(),
                workload)
            .redirectErrorStream(true)
            .redirectOutput(output.toFile())
            .start();
    try {
      assertThat(jvm.waitFor(5, TimeUnit.MINUTES)).as("the JVM ended").isTrue();
      assertThat(Files.readString(output)).contains("completed " + MILLION);
      assertThat(jvm.exitValue()).isZero();
    } finally {
      jvm.destroyForcibly();
    }
  }

  /** The program that runs in the small heap. */
  static final class Workload {
    private static final int AT_ONCE = 50;

    private Workload() {}

    public static void main(String[] args) {
      try (Network net = InMemoryContractTest.network()) {
        // Longer than the run, so that a timer left behind by each request would fill the heap.
        net.requestTimeout(Duration.ofHours(1));
        int completed = args[0].equals("requests") ? request(net) : subscribeAndClose(net.sender());
        System.out.println("completed " + completed);
      }
    }

    private static int request(Network net) {
      MessageBus bus = net.sender();
      bus.handle("users.*", Integer.class, (topic, n) -> n);
      int answered = 0;
      for (int first = 0; first < MILLION; first += AT_ONCE) {
        List<CompletableFuture<Integer>> replies =
            IntStream.range(first + 1, first + AT_ONCE)
                .mapToObj(n -> bus.requestAsync("users." + n, n, Integer.class))
                .toList();
        answered += bus.request("users." + first, first, Integer.class) == first ? 1 : 0;
        for (int i = 0; i < replies.size(); i++) {
          answered += result(replies.get(i)) == first + 1 + i ? 1 : 0;
        }
      }
      return answered;
    }

    private static int subscribeAndClose(MessageBus bus) {
      int closed = 0;
      for (; closed < MILLION; closed++) {
        String topic = "users." + closed;
        String pattern = topic + ".#";
        Subscription subscription =
            switch (closed % 4) {
              case 0 -> bus.subscribe(pattern, String.class, (t, message) -> {});
              case 1 -> bus.inbox(pattern, String.class);
              case 2 -> bus.inbox(pattern, String.class, BusOptions.defaults().group(topic));
              default -> bus.handle(pattern, String.class, (t, message) -> message);
            };
        bus.publish(topic, "hello");
        subscription.close();
      }
      return closed;
    }
  }
}

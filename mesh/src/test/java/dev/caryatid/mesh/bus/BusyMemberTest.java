package dev.caryatid.mesh.bus;

import static dev.caryatid.mesh.bus.Members.eventually;
import static dev.caryatid.mesh.bus.Members.numbers;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import dev.caryatid.fixtures.Program;
import dev.caryatid.fixtures.Programs;
import dev.caryatid.process.Caryatid;
import dev.caryatid.sdk.MessageBus;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

@Tag("long")
class BusyMemberTest {
  /** Longer than QUIC's idle timeout. */
  private static final int BUSY_SECONDS = 12;

  private static final int MESSAGES = 20;

  record Large(int number, String padding) {}

  @RegisterExtension final Members members = new Members();
  @RegisterExtension final Programs programs = new Programs();

  @Test
  void aMemberThatComputesOnEveryCarrierWithMuchUnsentNeitherIsDroppedNorDropsOthers() {
    var observer = members.start();
    List<Integer> heard = new CopyOnWriteArrayList<>();
    observer.bus().subscribe("large", Large.class, (topic, large) -> heard.add(large.number));
    Program busy =
        programs
            .command(
                Path.of(System.getProperty("java.home"), "bin", "java"),
                "-XX:+UseSerialGC",
                "-XX:TieredStopAtLevel=1",
                "-Djdk.virtualThreadScheduler.parallelism=1",
                "-Djdk.virtualThreadScheduler.maxPoolSize=1",
                Busy.class.getName(),
                observer.mesh().addresses().getFirst())
            .env("CLASSPATH", System.getProperty("java.class.path"))
            .start()
            .awaitReady();

    eventually(() -> assertThat(heard).isEqualTo(numbers(MESSAGES)));
    assertThat(observer.bus().request("ask", 1, Integer.class)).isEqualTo(2);
    assertThat(members.log.lines()).noneMatch(line -> line.matches(".*(silent|has resumed).*"));
    assertThat(busy.stdout() + busy.stderr()).contains("has joined").doesNotContain("silent");
  }

  static final class Busy {
    public static void main(String[] arguments) throws InterruptedException {
      String config =
          "[mesh]\nbootstrap = '%s'\n[message-bus.external]\nclass = 'mesh'"
              .formatted(arguments[0]);
      MessageBus bus = Caryatid.builder().configText(config).build().start().bus();
      bus.handle("ask", Integer.class, (topic, number) -> number + 1);
      System.out.println("ready");

      var computing = new CountDownLatch(1);
      Thread.startVirtualThread(
          () -> {
            computing.countDown();
            long until = System.nanoTime() + SECONDS.toNanos(BUSY_SECONDS);
            while (System.nanoTime() - until < 0) {
              Thread.onSpinWait();
            }
          });
      computing.await();
      numbers(MESSAGES).forEach(n -> bus.publish("large", new Large(n, "x".repeat(100_000))));
      new CountDownLatch(1).await();
    }
  }
}

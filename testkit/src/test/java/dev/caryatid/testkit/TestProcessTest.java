package dev.caryatid.testkit;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.caryatid.sdk.CaryatidModule;
import dev.caryatid.sdk.Config;
import dev.caryatid.sdk.Context;
import dev.caryatid.sdk.Delivery;
import dev.caryatid.sdk.MessageBus;
import dev.caryatid.sdk.ModuleInfo;
import dev.caryatid.sdk.Time;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class TestProcessTest {
  @ModuleInfo(name = "shop")
  static final class Shop implements CaryatidModule {
    @Override
    public void init(Context context, Config config) {
      MessageBus bus = context.bus();
      Time time = context.service(Time.class);
      if (config.getBoolean("ask", false)) {
        bus.publish("opened", bus.request("price", "tea", Integer.class));
      }
      bus.subscribe(
          "count",
          Integer.class,
          (topic, n) -> {
            Thread.sleep(1);
            bus.publish(n == 0 ? "done" : "count", n - 1);
          });
      bus.subscribe(
          "brew",
          String.class,
          (topic, tea) -> bus.publish("served", bus.request("wait", 180, Instant.class)));
      bus.handle(
          "wait",
          Integer.class,
          (topic, seconds) -> {
            time.sleep(Duration.ofSeconds(seconds));
            return time.instant();
          });
      bus.subscribe(
          "break",
          String.class,
          (topic, cause) ->
              context.run(
                  () -> {
                    throw new IOException(cause);
                  }));
    }
  }

  @RegisterExtension final TestProcess process = TestProcess.of("[module.shop]", Shop.class);

  @Test
  void probesAndStubsAreThereBeforeAModulesInit() {
    try (TestProcess eager = TestProcess.of("[module.shop]\nask = true", Shop.class)) {
      Probe<String> asked = eager.stub("price", String.class, (topic, item) -> 3);
      Probe<Integer> opened = eager.probe("opened", Integer.class);
      opened.expect(3);
      assertThat(asked.expectDelivery()).isEqualTo(new Delivery<>("price", "tea"));
      opened.expectNone();
    }
  }

  @Test
  void expectNoneWaitsForALongChainOfMessages() {
    Probe<Integer> done = process.probe("done", Integer.class);
    for (int round = 0; round < 30; round++) {
      process.bus().publish("count", round);
      assertThatThrownBy(done::expectNone).hasMessageContaining("expected no message on done");
      done.expect(-1);
    }
  }

  @Test
  void aWrongMessageFailsWithBothValues() {
    Probe<String> probe = process.probe("t", String.class);
    process.bus().publish("t", "actual");
    assertThatThrownBy(() -> probe.expect("wanted"))
        .isInstanceOf(AssertionError.class)
        .hasMessageContainingAll("wanted", "actual");
  }

  @Test
  void theClockStopsAtEachMomentThatAModuleWaitsFor() {
    Probe<Instant> served = process.probe("served", Instant.class);
    process.bus().publish("brew", "green");
    process.bus().publish("brew", "black");
    process.clock().advance(Duration.ofSeconds(179));
    served.expectNone();
    process.clock().advance(Duration.ofHours(1));
    served.expect(Instant.parse("2000-01-01T00:03:00Z"));
    served.expect(Instant.parse("2000-01-01T00:06:00Z"));
  }

  @Test
  void aTaskThatThrowsFailsTheTest() {
    process.bus().publish("break", "the kettle");
    await().until(() -> process.hints().contains("the kettle"));
    assertThatThrownBy(process::close)
        .isInstanceOf(AssertionError.class)
        .hasMessageContaining("the kettle");
  }
}

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.caryatid.p2p.Node;
import dev.caryatid.p2p.PeerId;
import dev.caryatid.p2p.TopicFilter;
import dev.caryatid.sdk.CaryatidModule;
import dev.caryatid.testkit.TestProcess;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** A plain node plays the other robot. */
class RobotsTest {
  @AutoClose final Node other = Node.builder().start();

  private TestProcess robot(String table, Class<? extends CaryatidModule> module) {
    return TestProcess.of(
            "[mesh]\nbootstrap = '%s'\n%s".formatted(other.addresses().getFirst(), table), module)
        .serialize();
  }

  @Test
  void theCameraIsFoundAndAnswers() {
    try (var process = robot("[module.camera]\ncharging-pause = '2h'", CameraRobot.class)) {
      process.start();

      PeerId camera = other.dht().getProviders("capabilities", "camera").iterator().next();

      assertThat(other.dht().getRecord("charging_pause", camera.toString()))
          .contains("2h".getBytes(UTF_8));
      assertThat(other.requests().send(camera, "robot_status", "give_status".getBytes(UTF_8)))
          .asString(UTF_8)
          .isEqualTo("All systems operational.");
      assertThatThrownBy(() -> other.requests().send(camera, "robot_status", new byte[0]))
          .hasMessageContaining("Unknown request");
    }
  }

  @Test
  void theScoutAsksWhoeverHasACamera() {
    var asked = new CompletableFuture<String>();
    other
        .requests()
        .handle(
            TopicFilter.topic("robot_status"),
            (sender, topic, request) -> {
              asked.complete(new String(request, UTF_8));
              return request;
            });
    other.dht().provide("capabilities", "camera");

    try (var process = robot("[module.scout]", ScoutRobot.class)) {
      process.start();

      assertThat(asked).succeedsWithin(Duration.ofMinutes(1)).isEqualTo("give_status");
    }
  }
}

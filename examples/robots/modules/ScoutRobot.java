import static java.nio.charset.StandardCharsets.UTF_8;

import dev.caryatid.mesh.Mesh;
import dev.caryatid.p2p.PeerException;
import dev.caryatid.p2p.PeerId;
import dev.caryatid.sdk.CaryatidModule;
import dev.caryatid.sdk.Config;
import dev.caryatid.sdk.Context;
import dev.caryatid.sdk.ModuleInfo;
import java.time.Duration;
import org.slf4j.Logger;

/** Looks for a robot with a camera until one answers. */
@ModuleInfo(name = "scout", description = "A robot that needs a camera")
public final class ScoutRobot implements CaryatidModule {
  @Override
  public void init(Context context, Config config) {
    Mesh mesh = context.service(Mesh.class);
    context.run(
        () -> {
          while (!askOne(mesh, context.log())) {
            Thread.sleep(Duration.ofSeconds(1));
          }
        });
  }

  private static boolean askOne(Mesh mesh, Logger log) {
    for (PeerId robot : mesh.dht().getProviders("capabilities", "camera")) {
      try {
        byte[] status = mesh.requests().send(robot, "robot_status", "give_status".getBytes(UTF_8));
        log.info("{} has a camera: {}", robot, new String(status, UTF_8));
        mesh.dht()
            .getRecord("charging_pause", robot.toString())
            .ifPresent(pause -> log.info("it charges for {}", new String(pause, UTF_8)));
        return true;
      } catch (PeerException e) {
        log.warn("{}", e.getMessage());
      }
    }
    return false;
  }
}

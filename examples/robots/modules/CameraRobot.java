import static java.nio.charset.StandardCharsets.UTF_8;

import dev.caryatid.mesh.Mesh;
import dev.caryatid.p2p.TopicFilter;
import dev.caryatid.sdk.CaryatidModule;
import dev.caryatid.sdk.Config;
import dev.caryatid.sdk.Context;
import dev.caryatid.sdk.ModuleInfo;

/** Reports its status when asked, records its charging pause, and offers its camera. */
@ModuleInfo(name = "camera", description = "A robot with a camera")
public final class CameraRobot implements CaryatidModule {
  @Override
  public void init(Context context, Config config) {
    Mesh mesh = context.service(Mesh.class);
    mesh.requests()
        .handle(
            TopicFilter.topic("robot_status"),
            (sender, topic, request) -> {
              if (!new String(request, UTF_8).equals("give_status")) {
                throw new IllegalArgumentException("Unknown request");
              }
              return "All systems operational.".getBytes(UTF_8);
            });
    byte[] pause = config.getString("charging-pause").getBytes(UTF_8);
    mesh.dht().putRecord("charging_pause", mesh.id().toString(), pause);
    mesh.dht().provide("capabilities", "camera");
  }
}

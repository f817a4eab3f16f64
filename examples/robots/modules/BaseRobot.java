import dev.caryatid.mesh.Mesh;
import dev.caryatid.p2p.PeerEvent;
import dev.caryatid.sdk.CaryatidModule;
import dev.caryatid.sdk.Config;
import dev.caryatid.sdk.Context;
import dev.caryatid.sdk.ModuleInfo;

/** Prints the address to join through, and logs who comes and goes. */
@ModuleInfo(name = "base", description = "Watches the other robots")
public final class BaseRobot implements CaryatidModule {
  @Override
  public void init(Context context, Config config) {
    Mesh mesh = context.service(Mesh.class);
    System.out.println("listening " + mesh.addresses().getFirst());
    context.run(
        () -> {
          for (PeerEvent event : mesh.peerEvents()) {
            context.log().info("{}", event);
          }
        });
  }
}

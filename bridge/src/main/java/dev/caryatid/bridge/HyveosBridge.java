package dev.caryatid.bridge;

import dev.caryatid.mesh.Mesh;
import dev.caryatid.sdk.CaryatidModule;
import dev.caryatid.sdk.Config;
import dev.caryatid.sdk.Context;
import dev.caryatid.sdk.ModuleInfo;
import java.io.IOException;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/** Lets hyveOS's SDKs and browsers use the process's mesh node. */
@ModuleInfo(
    name = "hyveos-bridge",
    description = "Serves hyveOS clients over gRPC and gRPC-Web",
    settings = Settings.class)
public final class HyveosBridge implements CaryatidModule {
  /** Creates the module. */
  public HyveosBridge() {}

  @Override
  public void init(Context context, Config config) throws IOException {
    Settings settings = config.as(Settings.class);
    Mesh mesh = context.service(Mesh.class);
    var db = LocalDb.open(dbFile(context, settings), settings.maxDbSize());
    context.onStop(db::close);

    Path shared = settings.sharedDir().orElse(null);
    var methods =
        new Methods(
            mesh,
            db,
            settings.requestTimeout(),
            settings.gossipPrefix(),
            shared == null ? null : new SharedFolder(shared));
    var server = new Server(settings, methods, mesh.files(), context.log());
    context.onStop(server::close);
    context.listen(
        () -> {
          server.open();
          return server::drain;
        });
    context.listen(() -> new BusLink(mesh, context, settings.expose()));
  }

  private static @Nullable Path dbFile(Context context, Settings settings) {
    Config root = context.globalConfig();
    if (settings.db().isEmpty() && root.has("mesh.data-dir")) {
      return root.getPath("mesh.data-dir").resolve("db.mv");
    }
    return settings.db().orElse(null);
  }
}

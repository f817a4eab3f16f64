import dev.caryatid.sdk.CaryatidModule;
import dev.caryatid.sdk.Config;
import dev.caryatid.sdk.Context;
import dev.caryatid.sdk.ModuleInfo;
import dev.caryatid.sdk.rest.RestResponse;
import dev.caryatid.sdk.rest.RestRoutes;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** Serves the page, and the changes that keep it up to date. */
@ModuleInfo(name = "board", settings = Board.Settings.class)
public final class Board implements CaryatidModule {
  record Settings(Path page) {}

  @Override
  public void init(Context context, Config config) throws IOException {
    var page =
        RestResponse.of(
            200, Files.readString(config.as(Settings.class).page()), "text/html; charset=utf-8");
    RestRoutes routes = RestRoutes.on(context.bus());
    routes.handle("GET /", request -> page);
    routes.handle("GET /live", request -> RestResponse.events("orders.*"));
  }
}

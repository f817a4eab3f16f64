package dev.caryatid.console;

import dev.caryatid.sdk.CaryatidModule;
import dev.caryatid.sdk.Config;
import dev.caryatid.sdk.Context;
import dev.caryatid.sdk.ModuleInfo;

/** Serves the console's page, {@code /metrics} and the health checks. */
@ModuleInfo(
    name = "console",
    description = "Serves the web console, metrics and health checks",
    settings = Settings.class)
public final class Console implements CaryatidModule {
  /** Creates the module. */
  public Console() {}

  @Override
  public void init(Context context, Config config) {
    Settings settings = config.as(Settings.class);
    var routes = new Routes(context, settings);
    var server = new Server(settings, routes);
    context.onStop(routes.observatory::close);
    context.onStop(server::close);
    context.listen(
        () -> {
          routes.warmUp();
          context.log().info("listening on http://{}", server.open());
          // The port outlasts the others, to say that the process is stopping and to show why.
          return routes.tails::stop;
        });
  }
}

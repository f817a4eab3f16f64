package dev.caryatid.rest;

import dev.caryatid.sdk.CaryatidModule;
import dev.caryatid.sdk.Config;
import dev.caryatid.sdk.Context;
import dev.caryatid.sdk.ModuleInfo;

/**
 * Turns each HTTP request into a bus request: {@code GET /foo/bar} is a {@link
 * dev.caryatid.sdk.rest.RestRequest} on {@code rest.get.foo.bar}. A process finds this module by
 * itself, as class {@code rest-server}.
 */
@ModuleInfo(
    name = "rest-server",
    description = "Turns HTTP requests into bus requests",
    settings = Settings.class)
public final class RestServer implements CaryatidModule {
  /** Creates the module. */
  public RestServer() {}

  @Override
  public void init(Context context, Config config) {
    Settings settings = config.as(Settings.class);
    Listener listener = new Listener(context, config, settings);
    context.onStop(listener::close);
    context.listen(
        () -> {
          listener.open();
          return listener::stopAccepting;
        });
  }
}

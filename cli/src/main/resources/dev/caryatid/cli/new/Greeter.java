package app;

import dev.caryatid.sdk.CaryatidModule;
import dev.caryatid.sdk.Config;
import dev.caryatid.sdk.Context;
import dev.caryatid.sdk.MessageBus;
import dev.caryatid.sdk.ModuleInfo;
import dev.caryatid.sdk.rest.RestResponse;
import dev.caryatid.sdk.rest.RestRoutes;

/** Answers {@code GET /hello/<name>}, and tells other modules who was greeted. */
@ModuleInfo(name = "greeter", description = "Greets visitors")
public final class Greeter implements CaryatidModule {
  public record Greeted(String name) {}

  @Override
  public void init(Context context, Config config) {
    String greeting = config.getString("greeting", "Hello");
    MessageBus bus = context.bus();
    RestRoutes.on(bus)
        .handle(
            "GET /hello/{name}",
            request -> {
              String name = request.pathParameter("name");
              bus.publish("visitors.greeted", new Greeted(name));
              return RestResponse.text(200, greeting + ", " + name + "!\n");
            });
  }
}

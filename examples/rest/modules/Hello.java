import dev.caryatid.sdk.CaryatidModule;
import dev.caryatid.sdk.Config;
import dev.caryatid.sdk.Context;
import dev.caryatid.sdk.ModuleInfo;
import dev.caryatid.sdk.rest.RestResponse;
import dev.caryatid.sdk.rest.RestRoutes;

/** Answers the bus requests that the REST server makes for {@code /hello}. */
@ModuleInfo(name = "hello", description = "Greets over HTTP")
public final class Hello implements CaryatidModule {
  @Override
  public void init(Context context, Config config) {
    RestRoutes routes = RestRoutes.on(context.bus(), config.getString("topic", "rest"));

    // The topic rest.get.hello
    routes.handle("GET /hello", request -> RestResponse.text(200, "Hello, world!"));

    // The pattern rest.get.hello.*
    routes.handle(
        "GET /hello/{name}",
        request -> RestResponse.text(200, "Hello, " + request.pathParameter("name") + "!"));
  }
}

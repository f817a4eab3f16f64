package dev.caryatid.benchmarks;

import dev.caryatid.sdk.CaryatidModule;
import dev.caryatid.sdk.Config;
import dev.caryatid.sdk.Context;
import dev.caryatid.sdk.ModuleInfo;
import dev.caryatid.sdk.rest.RestResponse;
import dev.caryatid.sdk.rest.RestRoutes;

/** Answers {@code GET /hello}, and echoes an order in JSON, over the bus. */
@ModuleInfo(name = "hello")
public final class Hello implements CaryatidModule {
  static final String GREETING = "Hello, world!";

  /** Creates the module. */
  public Hello() {}

  static String config(int port) {
    return "[module.hello]\n[module.rest-server]\nport = " + port;
  }

  @Override
  public void init(Context context, Config config) {
    RestRoutes.on(context.bus()).handle("GET /hello", request -> RestResponse.text(200, GREETING));
    RestRoutes.on(context.bus())
        .handle("POST /orders", request -> RestResponse.ofJson(200, request.json(Order.class)));
  }
}

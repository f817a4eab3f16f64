import dev.caryatid.sdk.CaryatidModule;
import dev.caryatid.sdk.Config;
import dev.caryatid.sdk.Context;
import dev.caryatid.sdk.ModuleInfo;
import dev.caryatid.sdk.RejectedException;
import dev.caryatid.sdk.Time;
import dev.caryatid.sdk.rest.RestRequest;
import dev.caryatid.sdk.rest.RestResponse;
import dev.caryatid.sdk.rest.RestRoutes;
import java.util.List;
import javax.sql.DataSource;

/** Creates, reads, changes and deletes orders, and publishes each change. */
@ModuleInfo(name = "orders")
public final class Orders implements CaryatidModule {
  @Override
  public void init(Context context, Config config) {
    var table = new OrderTable(context.service(DataSource.class));
    Time time = context.service(Time.class);
    RestRoutes routes =
        RestRoutes.on(context.bus())
            .filter(
                (request, next) -> {
                  context.log().info("{} {}", request.method(), request.path());
                  return next.handle(request);
                });

    routes.handle(
        "GET /orders",
        r ->
            RestResponse.ofJson(
                200,
                table.newest(
                    Math.clamp(r.queryParameter("limit", int.class).orElse(100), 0, 1000))));
    routes.handle("GET /orders/{id}", r -> RestResponse.ofJson(200, one(table.find(id(r)))));
    routes.handle(
        "POST /orders",
        r -> saved(context, 201, table.insert(r.json(Order.Draft.class), time.instant())));
    routes.handle(
        "PUT /orders/{id}",
        r -> saved(context, 200, table.update(id(r), r.json(Order.Draft.class))));
    routes.handle(
        "DELETE /orders/{id}",
        r -> {
          long id = one(table.delete(id(r))).id();
          context.bus().publish("orders." + id, new OrderChange.Removed(id, "cancelled"));
          return RestResponse.empty(204);
        });
  }

  private static RestResponse saved(Context context, int code, List<Order> changed) {
    Order order = one(changed);
    context.bus().publish("orders." + order.id(), new OrderChange.Saved(order));
    return RestResponse.ofJson(code, order);
  }

  private static long id(RestRequest request) {
    return request.pathParameter("id", long.class);
  }

  private static Order one(List<Order> found) {
    if (found.isEmpty()) {
      throw new RejectedException("not-found", "there is no such order");
    }
    return found.getFirst();
  }
}

import dev.caryatid.sdk.CaryatidModule;
import dev.caryatid.sdk.Config;
import dev.caryatid.sdk.Context;
import dev.caryatid.sdk.ModuleInfo;

/** Logs each change. The log shows the id of the HTTP request that caused it. */
@ModuleInfo(name = "audit")
public final class Audit implements CaryatidModule {
  @Override
  public void init(Context context, Config config) {
    context
        .bus()
        .subscribe(
            "orders.*",
            OrderChange.class,
            (topic, change) -> {
              switch (change) {
                case OrderChange.Saved(Order order) ->
                    context
                        .log()
                        .info("order {} is {} x {}", order.id(), order.quantity(), order.item());
                case OrderChange.Removed(long id, String reason) ->
                    context.log().info("order {} is {}", id, reason);
              }
            });
  }
}

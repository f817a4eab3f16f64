import dev.caryatid.sdk.CaryatidModule;
import dev.caryatid.sdk.Config;
import dev.caryatid.sdk.Context;
import dev.caryatid.sdk.MessageBus;
import dev.caryatid.sdk.ModuleInfo;

@ModuleInfo(name = "shop", description = "Publishes the events of two orders")
public final class Shop implements CaryatidModule {
  @Override
  public void init(Context context, Config config) {
    MessageBus bus = context.bus();
    context.run(
        () -> {
          bus.publish("orders.1", new OrderEvent.Placed(1, "marble", 6));
          bus.publish("orders.2", new OrderEvent.Placed(2, "bronze", 1));
          bus.publish("orders.1", new OrderEvent.Paid(1, 4200));
          bus.publish("orders.2", new OrderEvent.Cancelled(2, "out of stock"));
        });
  }
}

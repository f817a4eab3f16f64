import dev.caryatid.sdk.CaryatidModule;
import dev.caryatid.sdk.Config;
import dev.caryatid.sdk.Context;
import dev.caryatid.sdk.MessageBus;
import dev.caryatid.sdk.ModuleInfo;

@ModuleInfo(name = "courier", description = "Ships orders that are paid")
public final class Courier implements CaryatidModule {
  @Override
  public void init(Context context, Config config) {
    MessageBus bus = context.bus();
    // Asking for one variant skips the others.
    bus.subscribe(
        "orders.*",
        OrderEvent.Paid.class,
        (topic, paid) -> context.log().info("shipping order {}", paid.order()));
  }
}

import dev.caryatid.sdk.CaryatidModule;
import dev.caryatid.sdk.Config;
import dev.caryatid.sdk.Context;
import dev.caryatid.sdk.ModuleInfo;

@ModuleInfo(name = "ledger", description = "Logs every order event")
public final class Ledger implements CaryatidModule {
  @Override
  public void init(Context context, Config config) {
    var log = context.log();
    context.bus().subscribe("orders.*", OrderEvent.class, (topic, event) -> log.info(entry(event)));
  }

  // The compiler checks that every variant has a case.
  private static String entry(OrderEvent event) {
    return switch (event) {
      case OrderEvent.Placed(int order, String item, int quantity) ->
          "order " + order + " placed: " + quantity + " x " + item;
      case OrderEvent.Paid(int order, long cents) ->
          "order " + order + " paid: " + cents + " cents";
      case OrderEvent.Cancelled(int order, String reason) ->
          "order " + order + " cancelled: " + reason;
    };
  }
}

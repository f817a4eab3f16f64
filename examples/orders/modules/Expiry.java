import dev.caryatid.sdk.CaryatidModule;
import dev.caryatid.sdk.Config;
import dev.caryatid.sdk.Context;
import dev.caryatid.sdk.ModuleInfo;
import dev.caryatid.sdk.Time;
import java.time.Duration;
import javax.sql.DataSource;

/** Deletes the orders that have waited too long. */
@ModuleInfo(name = "expiry", settings = Expiry.Settings.class)
public final class Expiry implements CaryatidModule {
  record Settings(Duration after, Duration every) {}

  @Override
  public void init(Context context, Config config) {
    Settings settings = config.as(Settings.class);
    var table = new OrderTable(context.service(DataSource.class));
    Time time = context.service(Time.class);
    context.every(
        settings.every(),
        () -> {
          for (Order order : table.deleteBefore(time.instant().minus(settings.after()))) {
            context
                .bus()
                .publish("orders." + order.id(), new OrderChange.Removed(order.id(), "expired"));
          }
        });
  }
}

import dev.caryatid.sdk.CaryatidModule;
import dev.caryatid.sdk.Config;
import dev.caryatid.sdk.Context;
import dev.caryatid.sdk.ModuleInfo;

/** An ordinary handler. The bridge's {@code expose} key is what lets peers reach it. */
@ModuleInfo(name = "charger", description = "Hands out charging times")
public final class Charger implements CaryatidModule {
  public record Reservation(int batteryLevel) {}

  public record Slot(int minutes) {}

  @Override
  public void init(Context context, Config config) {
    context
        .bus()
        .handle(
            "charger.reserve",
            Reservation.class,
            (topic, wanted) -> new Slot((100 - wanted.batteryLevel()) / 2));
  }
}

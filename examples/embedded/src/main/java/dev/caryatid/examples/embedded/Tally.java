package dev.caryatid.examples.embedded;

import dev.caryatid.sdk.CaryatidModule;
import dev.caryatid.sdk.Config;
import dev.caryatid.sdk.Context;
import dev.caryatid.sdk.ModuleInfo;
import dev.caryatid.sdk.Setting;
import java.util.concurrent.atomic.AtomicLong;

/** Adds each number it is sent to a total, and replies with the total. */
@ModuleInfo(name = "tally", description = "Keeps a total", settings = Tally.Settings.class)
final class Tally implements CaryatidModule {
  record Settings(@Setting(orElse = "0") long start) {}

  @Override
  public void init(Context context, Config config) {
    // A handler answers several requests at once, so its state must be thread-safe.
    AtomicLong total = new AtomicLong(config.as(Settings.class).start());
    context.bus().handle("tally.add", Long.class, (topic, amount) -> total.addAndGet(amount));
    context.onStop(() -> context.log().info("final total {}", total));
  }
}

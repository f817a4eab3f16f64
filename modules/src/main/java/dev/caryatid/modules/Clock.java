package dev.caryatid.modules;

import dev.caryatid.process.topic.Topics;
import dev.caryatid.sdk.CaryatidModule;
import dev.caryatid.sdk.ClockTick;
import dev.caryatid.sdk.Config;
import dev.caryatid.sdk.Context;
import dev.caryatid.sdk.ModuleInfo;
import dev.caryatid.sdk.Setting;
import dev.caryatid.sdk.Time;
import java.time.Duration;
import java.time.Instant;

/**
 * Publishes a {@link ClockTick} each second. A late tick is still sent, and delays no later one.
 */
@ModuleInfo(
    name = "clock",
    description = "Publishes a tick each second",
    settings = Clock.Settings.class)
public final class Clock implements CaryatidModule {
  record Settings(@Setting(orElse = "clock.tick") String topic) {
    Settings {
      TopicKeys.check(Topics::checkTopic, topic);
    }
  }

  /** Creates the module. */
  public Clock() {}

  @Override
  public void init(Context context, Config config) {
    String topic = config.as(Settings.class).topic();
    Time time = context.service(Time.class);
    context.run(
        () -> {
          Instant first = time.instant();
          Duration origin = time.elapsed();
          for (long number = 0; ; number++) {
            time.sleepUntil(origin.plusSeconds(number));
            context.bus().publish(topic, new ClockTick(first.plusSeconds(number), number));
          }
        });
  }
}

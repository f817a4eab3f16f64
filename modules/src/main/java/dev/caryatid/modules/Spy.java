package dev.caryatid.modules;

import dev.caryatid.process.codec.Codec;
import dev.caryatid.process.topic.Topics;
import dev.caryatid.sdk.CaryatidModule;
import dev.caryatid.sdk.Config;
import dev.caryatid.sdk.Context;
import dev.caryatid.sdk.ModuleInfo;
import java.util.Optional;

/** Logs each message that matches a pattern. */
@ModuleInfo(
    name = "spy",
    description = "Logs the messages on a topic",
    settings = Spy.Settings.class)
public final class Spy implements CaryatidModule {
  private static final int MAX_LOGGED = 10_000;

  record Settings(Optional<String> topic) {
    Settings {
      topic.ifPresent(pattern -> TopicKeys.check(Topics::checkPattern, pattern));
    }
  }

  /** Creates the module. */
  public Spy() {}

  @Override
  public void init(Context context, Config config) {
    Optional<String> pattern = config.as(Settings.class).topic();
    if (pattern.isEmpty()) {
      context.log().info("has no topic, and so no effect");
      return;
    }
    Codec codec = context.service(Codec.class);
    context
        .bus()
        .subscribe(
            pattern.get(),
            Object.class,
            (topic, message) ->
                context
                    .log()
                    .info(
                        "{}: {}",
                        Topics.escape(topic, Topics.MAX_BYTES),
                        codec.display(message, MAX_LOGGED)));
  }
}

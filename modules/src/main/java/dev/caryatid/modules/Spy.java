package dev.caryatid.modules;

import dev.caryatid.process.codec.Codec;
import dev.caryatid.process.topic.Topics;
import dev.caryatid.sdk.CaryatidModule;
import dev.caryatid.sdk.Config;
import dev.caryatid.sdk.Context;
import dev.caryatid.sdk.ModuleInfo;

/** Logs each message that matches a pattern. */
@ModuleInfo(
    name = "spy",
    description = "Logs the messages on a topic",
    settings = Spy.Settings.class)
public final class Spy implements CaryatidModule {
  private static final int MAX_LOGGED = 10_000;

  record Settings(String topic) {
    Settings {
      TopicKeys.check(Topics::checkPattern, topic);
    }
  }

  /** Creates the module. */
  public Spy() {}

  @Override
  public void init(Context context, Config config) {
    Codec codec = context.service(Codec.class);
    context
        .bus()
        .subscribe(
            config.as(Settings.class).topic(),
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

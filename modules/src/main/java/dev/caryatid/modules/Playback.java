package dev.caryatid.modules;

import dev.caryatid.process.topic.Topics;
import dev.caryatid.sdk.CaryatidModule;
import dev.caryatid.sdk.Config;
import dev.caryatid.sdk.Context;
import dev.caryatid.sdk.ModuleInfo;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** Publishes a recording's messages in order, as fast as their subscribers take them. */
@ModuleInfo(
    name = "playback",
    description = "Publishes recorded messages",
    settings = Playback.Settings.class)
public final class Playback implements CaryatidModule {
  record Settings(String topic, Path path) {
    Settings {
      TopicKeys.check(Topics::checkTopic, topic);
    }
  }

  /** Creates the module. */
  public Playback() {}

  @Override
  public void init(Context context, Config config) throws IOException {
    Settings settings = config.as(Settings.class);
    if (!Files.isDirectory(settings.path())) {
      throw config.error("path", settings.path() + " is not a folder");
    }
    var recording = new Recording(settings.path());
    // Listed now, so that a recorder on the same folder cannot make it play for ever.
    long[] numbers = recording.numbers();
    if (numbers.length > 0 && numbers[numbers.length - 1] >= numbers.length) {
      context
          .log()
          .warn(
              "the recording lacks {} of its files",
              numbers[numbers.length - 1] + 1 - numbers.length);
    }
    context.run(
        () -> {
          for (long number : numbers) {
            if (Thread.currentThread().isInterrupted()) {
              return;
            }
            context.bus().publish(settings.topic(), recording.read(number));
          }
          context.log().info("played {} messages", numbers.length);
        });
  }
}

package dev.caryatid.modules;

import dev.caryatid.process.topic.Topics;
import dev.caryatid.sdk.CaryatidModule;
import dev.caryatid.sdk.Config;
import dev.caryatid.sdk.Context;
import dev.caryatid.sdk.ModuleInfo;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import tools.jackson.databind.JsonNode;

/** Writes each message that matches a pattern to a file, after any that the folder holds. */
@ModuleInfo(
    name = "record",
    description = "Records the messages on a topic",
    settings = Recorder.Settings.class)
public final class Recorder implements CaryatidModule {
  record Settings(String topic, Path path) {
    Settings {
      TopicKeys.check(Topics::checkPattern, topic);
    }
  }

  private long next;

  /** Creates the module. */
  public Recorder() {}

  @Override
  public void init(Context context, Config config) throws IOException {
    Settings settings = config.as(Settings.class);
    if (Files.exists(settings.path()) && !Files.isDirectory(settings.path())) {
      throw config.error("path", settings.path() + " is not a folder");
    }
    var recording = new Recording(Files.createDirectories(settings.path()));
    recording.removeDrafts();
    next = Arrays.stream(recording.numbers()).max().orElse(-1) + 1;
    if (next > 0) {
      context.log().info("the folder holds a recording; this one goes on from {}.json", next);
    }
    context
        .bus()
        .subscribe(
            settings.topic(),
            JsonNode.class,
            (topic, message) -> next = recording.write(next, message) + 1);
  }
}

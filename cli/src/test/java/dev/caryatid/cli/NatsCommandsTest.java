package dev.caryatid.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.caryatid.fixtures.NatsNode;
import dev.caryatid.fixtures.Program;
import dev.caryatid.fixtures.Programs;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;

@Tag("broker")
class NatsCommandsTest {
  private static final String WORKER =
      """
      import dev.caryatid.sdk.*;
      import java.nio.file.*;

      @ModuleInfo(name = "worker")
      public class Worker implements CaryatidModule {
        public void init(Context context, Config config) {
          context.bus().subscribe("jobs", String.class, BusOptions.defaults().group("workers"), (topic, job) -> {
            if (job.equals("bad") && !Files.exists(Path.of("mended"))) {
              throw new IllegalStateException("not mended");
            }
            System.out.println("did " + job);
          });
        }
      }
      """;

  @RegisterExtension final Programs programs = new Programs();
  @TempDir Path folder;

  private Program run(Object... arguments) {
    return programs.caryatid(arguments).in(folder).start().awaitExit(0);
  }

  @Test
  void aMessageThatKeepsFailingIsListedAndGivenToItsGroupAgain() throws Exception {
    try (NatsNode server = NatsNode.start("")) {
      String bus =
          "[message-bus.n]\nclass = 'nats'\nurl = '%s'\ndurable = true\nretry-delay = '1ms'\n"
              .formatted(server.url());
      Files.writeString(folder.resolve("app.toml"), bus + "[module.worker]");
      Files.writeString(folder.resolve("Worker.java"), WORKER);
      Program worker =
          programs
              .caryatid("run", "app.toml", "--modules", "Worker.java")
              .in(folder)
              .start()
              .awaitReady();
      run("pub", "app.toml", "jobs", "\"bad\"");
      run("pub", "app.toml", "jobs", "\"good\"");
      worker.awaitLine("did good");

      assertThat(run("dead-letters", "list", "app.toml").stdout())
          .contains(
              "\"topic\":\"jobs\"",
              "\"group\":\"workers\"",
              "not mended",
              "\"attempts\":4",
              "\"body\":\"bad\"");
      Files.createFile(folder.resolve("mended"));
      run("dead-letters", "retry", "app.toml", "--all");

      worker.awaitLine("did bad");
      assertThat(run("dead-letters", "list", "app.toml").stdout()).isEmpty();
      worker.signal("TERM").awaitExit(0);
    }
  }
}

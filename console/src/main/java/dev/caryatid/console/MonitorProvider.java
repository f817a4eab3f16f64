package dev.caryatid.console;

import dev.caryatid.process.spi.ServiceContext;
import dev.caryatid.process.spi.ServiceProvider;
import dev.caryatid.process.supervision.FileFaults;
import dev.caryatid.process.watch.Watch;
import dev.caryatid.sdk.Setting;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.io.IOException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.time.Duration;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Writes the console's state to the file that a {@code [monitor]} table names. */
public final class MonitorProvider implements ServiceProvider {
  private static final Logger log = LoggerFactory.getLogger("caryatid.monitor");

  record Settings(
      Path output, @Setting(orElse = "5", min = 10, max = 86_400_000) Duration frequencySecs) {}

  /** Creates the provider. */
  public MonitorProvider() {}

  @Override
  public Class<?> type() {
    return Monitor.class;
  }

  @Override
  public String table() {
    return "monitor";
  }

  @Override
  public Class<? extends Record> settings() {
    return Settings.class;
  }

  @Override
  public Object open(ServiceContext context) throws IOException {
    Settings settings = context.config().as(Settings.class);
    if (context.isClient()) {
      return "the file belongs to the process that runs the modules";
    }
    var monitor =
        new Monitor(
            settings.output(),
            new Observatory(context.service(Watch.class), new SimpleMeterRegistry(), ""));
    try {
      monitor.write();
    } catch (IOException unwritable) {
      monitor.close();
      throw unwritable;
    }
    long millis = settings.frequencySecs().toMillis();
    var unused =
        monitor.timer.scheduleWithFixedDelay(
            monitor::writeOrLog, millis, millis, TimeUnit.MILLISECONDS);
    return monitor;
  }

  private static final class Monitor implements AutoCloseable {
    private final ScheduledExecutorService timer =
        Executors.newSingleThreadScheduledExecutor(
            Thread.ofPlatform().daemon().name("caryatid monitor").factory());
    private final Path output;
    private final Observatory observatory;
    private boolean failing;

    Monitor(Path output, Observatory observatory) {
      this.output = output;
      this.observatory = observatory;
    }

    /** A reader never sees half a file. */
    void write() throws IOException {
      Path draft = output.resolveSibling("." + output.getFileName() + ".new");
      try {
        Files.writeString(draft, observatory.stateAsJson() + "\n");
        Files.move(draft, output, StandardCopyOption.ATOMIC_MOVE);
      } catch (IOException e) {
        throw new IOException(
            "cannot write "
                + output
                + ": "
                + (e instanceof FileSystemException file
                    ? FileFaults.describe(file)
                    : e.getMessage()),
            e);
      }
    }

    void writeOrLog() {
      try {
        write();
        failing = false;
      } catch (IOException e) {
        if (!failing) {
          log.warn("{}", e.getMessage());
        }
        failing = true;
      }
    }

    @Override
    public void close() {
      timer.close();
      observatory.close();
    }
  }
}

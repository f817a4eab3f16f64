package dev.caryatid.benchmarks;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.io.Writer;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;

/**
 * A program that prints one line when it is ready. Then, for each line of milliseconds and requests
 * in flight that it reads, it works that long and prints its operations a second. It ends when its
 * input does.
 */
final class Child implements Side {

  private final boolean isNative;
  private final Process process;
  private final BufferedReader answers;
  private final Writer commands;

  Child(List<String> command, boolean isNative) throws IOException {
    this.isNative = isNative;
    process = new ProcessBuilder(command).redirectError(ProcessBuilder.Redirect.INHERIT).start();
    answers = process.inputReader(UTF_8);
    commands = process.outputWriter(UTF_8);
    answer();
  }

  static Child of(String... workload) throws IOException {
    return new Child(Jvm.command(Workloads.class, workload), false);
  }

  @Override
  public boolean isNative() {
    return isNative;
  }

  @Override
  public double rate(Duration round, int inFlight) throws IOException {
    commands.write(round.toMillis() + " " + inFlight + "\n");
    commands.flush();
    return Double.parseDouble(answer());
  }

  /** Includes a receiver or a server that it has started. */
  @Override
  public Duration cpu() {
    return Stream.concat(Stream.of(process.toHandle()), process.descendants())
        .map(each -> each.info().totalCpuDuration().orElse(Duration.ZERO))
        .reduce(Duration.ZERO, Duration::plus);
  }

  private String answer() throws IOException {
    String line = answers.readLine();
    if (line == null) {
      throw new IOException("a side of the benchmark failed");
    }
    return line;
  }

  @Override
  public void close() {
    try {
      commands.close();
      process.onExit().completeOnTimeout(process, 20, TimeUnit.SECONDS).join();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    } finally {
      process.destroyForcibly();
    }
  }
}

package dev.caryatid.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.function.BooleanSupplier;
import org.awaitility.core.ConditionTimeoutException;

/** A process started by {@link Programs}. A wait that fails shows all that the process wrote. */
final class Program {
  private static final Duration PATIENCE = Duration.ofMinutes(2);

  private final Path stdout = Files.createTempFile("caryatid", ".out");
  private final Path stderr = Files.createTempFile("caryatid", ".err");
  private final Process process;

  Program(ProcessBuilder builder) throws IOException {
    process = builder.redirectOutput(stdout.toFile()).redirectError(stderr.toFile()).start();
  }

  String stdout() {
    return read(stdout);
  }

  String stderr() {
    return read(stderr);
  }

  long pid() {
    return process.pid();
  }

  Program awaitReady() {
    awaitLine("ready");
    return this;
  }

  /** Waits for a whole line of standard output that starts with the prefix, and returns it. */
  String awaitLine(String prefix) {
    waitFor(
        "a line starting " + prefix,
        () -> {
          String text = stdout();
          return ("\n" + text.substring(0, text.lastIndexOf('\n') + 1)).contains("\n" + prefix);
        });
    return stdout().lines().filter(line -> line.startsWith(prefix)).findFirst().orElseThrow();
  }

  /** Waits until standard error holds each of the texts. */
  Program awaitLog(String... texts) {
    for (String text : texts) {
      waitFor("the log to hold " + text, () -> stderr().contains(text));
    }
    return this;
  }

  /** Sends a signal by name, such as {@code TERM}, {@code INT} or {@code KILL}. */
  Program signal(String name) throws IOException, InterruptedException {
    Process kill = new ProcessBuilder("sh", "-c", "kill -s " + name + " " + pid()).start();
    assertThat(kill.waitFor()).as("kill -s %s%n%s", name, this).isZero();
    return this;
  }

  /** Waits for the process to end, and checks its exit code. */
  Program awaitExit(int expected) {
    waitFor("the exit", () -> !process.isAlive());
    assertThat(process.exitValue()).as("exit code%n%s", this).isEqualTo(expected);
    return this;
  }

  void discard() throws IOException, InterruptedException {
    process.descendants().forEach(ProcessHandle::destroyForcibly);
    process.destroyForcibly().waitFor();
    Files.delete(stdout);
    Files.delete(stderr);
  }

  private void waitFor(String what, BooleanSupplier condition) {
    try {
      await()
          .atMost(PATIENCE)
          .pollInterval(Duration.ofMillis(25))
          .until(() -> condition.getAsBoolean() || !process.isAlive());
    } catch (ConditionTimeoutException e) {
      throw new AssertionError("timed out waiting for " + what + "\n" + this, e);
    }
    assertThat(condition.getAsBoolean()).as("ended while waiting for %s%n%s", what, this).isTrue();
  }

  private static String read(Path file) {
    try {
      // Not readString, which refuses a character that is only half written.
      return new String(Files.readAllBytes(file), UTF_8);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Override
  public String toString() {
    return "stdout:\n" + stdout() + "stderr:\n" + stderr();
  }
}

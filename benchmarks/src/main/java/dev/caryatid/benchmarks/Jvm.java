package dev.caryatid.benchmarks;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;

/** Starts further JVMs on this one's class path. */
final class Jvm {
  /** Touched beforehand, or the first use of each page would be measured. */
  static final List<String> HEAP =
      List.of("-Xms512m", "-Xmx512m", "-XX:+AlwaysPreTouch", "-XX:+UseTransparentHugePages");

  private Jvm() {}

  /** {@code BENCH_OPTS} adds options to every JVM, such as one that starts a flight recording. */
  static List<String> command(
      List<String> options, String classPath, Class<?> main, String... arguments) {
    List<String> words =
        new ArrayList<>(
            List.of(Path.of(System.getProperty("java.home"), "bin", "java").toString()));
    ManagementFactory.getRuntimeMXBean().getInputArguments().stream()
        .filter(option -> option.startsWith("--"))
        .forEach(words::add);
    words.addAll(List.of("-Xlog:disable", "-Xlog:all=warning:stderr"));
    words.addAll(options);
    Pattern.compile("\\s+")
        .splitAsStream(System.getenv().getOrDefault("BENCH_OPTS", ""))
        .filter(word -> !word.isEmpty())
        .forEach(words::add);
    words.addAll(List.of("-cp", classPath, main.getName()));
    words.addAll(List.of(arguments));
    return words;
  }

  static List<String> command(Class<?> main, String... arguments) {
    return command(HEAP, System.getProperty("java.class.path"), main, arguments);
  }

  /** Runs a main class to its end, and returns its exit code. */
  static int run(List<String> options, Class<?> main, String... arguments)
      throws IOException, InterruptedException {
    return new ProcessBuilder(
            command(options, System.getProperty("java.class.path"), main, arguments))
        .inheritIO()
        .start()
        .waitFor();
  }

  /** Runs any program, which must succeed, and returns its output. */
  static String output(String... command) throws IOException, InterruptedException {
    Process process =
        new ProcessBuilder(command).redirectError(ProcessBuilder.Redirect.INHERIT).start();
    String output = new String(process.getInputStream().readAllBytes(), UTF_8);
    if (process.waitFor() != 0) {
      throw new IOException(command[0] + " failed:\n" + output);
    }
    return output;
  }
}

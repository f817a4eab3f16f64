package dev.caryatid.cli;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.extension.AfterEachCallback;
import org.junit.jupiter.api.extension.ExtensionContext;

/**
 * Starts real processes for a test, and kills those still running after it.
 *
 * <p>Register it as a field with {@code RegisterExtension}, then:
 *
 * {@snippet :
 * Program process = programs.caryatid("run", config).env("NAME", "value").start().awaitReady();
 * process.signal("TERM").awaitExit(0);
 * }
 */
final class Programs implements AfterEachCallback {
  /** The root of the checkout, where programs start unless told otherwise. */
  static final Path CHECKOUT = Path.of("").toAbsolutePath().getParent();

  private final List<Program> started = new ArrayList<>();

  /** Prepares {@code bin/caryatid} with the arguments. */
  Launch caryatid(Object... arguments) {
    return command(CHECKOUT.resolve("bin/caryatid"), arguments);
  }

  /** Prepares any program. */
  Launch command(Object program, Object... arguments) {
    List<String> words = new ArrayList<>(List.of(program.toString()));
    for (Object argument : arguments) {
      words.add(argument.toString());
    }
    return new Launch(words);
  }

  static int freePort() throws IOException {
    try (ServerSocket socket = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      return socket.getLocalPort();
    }
  }

  @Override
  public void afterEach(ExtensionContext context) throws Exception {
    for (Program program : started) {
      program.discard();
    }
    started.clear();
  }

  /** A command line that is yet to be started. */
  final class Launch {
    private final List<String> words;
    private final Map<String, String> environment = new HashMap<>();
    private Path folder = CHECKOUT;

    private Launch(List<String> words) {
      this.words = words;
      env("JAVA_HOME", System.getProperty("java.home"));
      env("CARYATID_OPTS", "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC");
    }

    Launch env(String name, Object value) {
      environment.put(name, value.toString());
      return this;
    }

    Launch in(Path folder) {
      this.folder = folder;
      return this;
    }

    Program start() {
      List<String> line = new ArrayList<>();
      if (System.getProperty("os.name").equals("Linux")) {
        // A build started in the background ignores SIGINT, and its children would inherit that.
        line.addAll(List.of("env", "--default-signal=INT"));
      }
      line.addAll(words);
      ProcessBuilder builder = new ProcessBuilder(line).directory(folder.toFile());
      builder
          .environment()
          .keySet()
          .removeIf(name -> name.matches("CARYATID_.*|JAVA_TOOL_OPTIONS|.*JAVA_OPTIONS"));
      builder.environment().putAll(environment);
      try {
        Program program = new Program(builder);
        started.add(program);
        return program;
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }
  }
}

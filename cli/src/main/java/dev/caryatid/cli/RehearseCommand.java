package dev.caryatid.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.caryatid.cli.loading.UserModules;
import dev.caryatid.process.Caryatid;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.jar.JarEntry;
import java.util.jar.JarOutputStream;
import java.util.stream.Stream;
import picocli.CommandLine.Command;

/** Does what most starts do, so that the archive's launcher can cache the classes that it loads. */
@Command(
    name = "rehearse",
    description =
        "Makes the cache that speeds up an unpacked archive's starts, as a first run also does.")
final class RehearseCommand implements Callable<Integer> {
  @Override
  public Integer call() throws IOException {
    Path folder = Files.createTempDirectory("caryatid");
    try {
      rehearse(folder);
    } finally {
      try (Stream<Path> files = Files.walk(folder)) {
        for (Path file : files.sorted(Comparator.reverseOrder()).toList()) {
          Files.delete(file);
        }
      }
    }
    return 0;
  }

  private static void rehearse(Path folder) throws IOException {
    NewCommand.write(folder);
    Path jar = folder.resolve("modules.jar");
    try (var out = new JarOutputStream(Files.newOutputStream(jar))) {
      out.putNextEntry(new JarEntry("empty"));
    }
    int port;
    try (var free = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      port = free.getLocalPort();
    }
    if (!UserModules.canCompile()) {
      Files.writeString(folder.resolve("app.toml"), "[module.rest-server]\n");
    }
    Caryatid.Builder builder =
        Caryatid.builder()
            .config(folder.resolve("app.toml"))
            .environment(Map.of("CARYATID_MODULE__REST_SERVER__PORT", Integer.toString(port)));
    UserModules.register(
        UserModules.canCompile() ? List.of(jar, folder.resolve("src/main/java")) : List.of(jar),
        builder);
    Caryatid process = builder.build();
    process.run(
        () -> {
          try (process;
              var socket = new Socket(InetAddress.getLoopbackAddress(), port)) {
            socket
                .getOutputStream()
                .write(
                    "GET /hello/world HTTP/1.1\r\nhost: localhost\r\nconnection: close\r\n\r\n"
                        .getBytes(UTF_8));
            socket.getInputStream().transferTo(OutputStream.nullOutputStream());
          } catch (IOException e) {
            throw new UncheckedIOException(e);
          }
        });
  }
}

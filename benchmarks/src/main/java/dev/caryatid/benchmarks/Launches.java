package dev.caryatid.benchmarks;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.caryatid.fixtures.Programs;
import java.io.File;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.net.SocketException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import java.util.jar.JarEntry;
import java.util.jar.JarOutputStream;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** Starts a server and times its first HTTP answer. The rate is starts a second. */
record Launches(List<String> command, int port) implements Side {
  private static final Path FOLDER = Path.of("target/start-up").toAbsolutePath();
  private static final String CACHE = FOLDER.resolve("cache").toString();

  /** The archive's launcher with its cache made, and a module in a jar. */
  static Launches ours() throws IOException, InterruptedException {
    Path launcher = Files.createDirectories(FOLDER).resolve("bin/caryatid");
    Jvm.output(
        "bash",
        "-ec",
        """
        archive=(../dist/target/caryatid-*.tar.gz)
        [ "$1/cache" -nt "$archive" ] && exit
        rm -rf "$1/lib" "$1/cache"
        tar -xzf "$archive" -C "$1" --strip-components=1
        CARYATID_LOG=warn CARYATID_CACHE=$1/cache "$1/bin/caryatid" rehearse 2>&1
        """,
        "unpack",
        FOLDER.toString());
    int port = Programs.freePort();
    Path config = Files.writeString(FOLDER.resolve("hello.toml"), Hello.config(port));
    return new Launches(
        List.of(
            launcher.toString(),
            "run",
            config.toString(),
            "--modules",
            jarOf(Hello.class).toString()),
        port);
  }

  /** Vert.x with its own jars alone, and perhaps with an AOT cache such as our launcher makes. */
  static Launches vertx(boolean cached) throws IOException, InterruptedException {
    String classPath =
        Pattern.compile(File.pathSeparator)
            .splitAsStream(System.getProperty("java.class.path"))
            .filter(jar -> jar.matches(".*/(vertx-core|netty-(?!.*quic)|jackson-core-2)[^/]*"))
            .collect(
                Collectors.joining(
                    File.pathSeparator, jarOf(BareHttp.class) + File.pathSeparator, ""));
    int port = Programs.freePort();
    Function<String, Launches> with =
        option ->
            new Launches(
                Jvm.command(List.of(option), classPath, BareHttp.class, Integer.toString(port)),
                port);
    if (!cached) {
      return with.apply("-Xshare:auto");
    }
    boolean aot = Runtime.version().feature() >= 25;
    Path cache = FOLDER.resolve("vertx.cache");
    with.apply((aot ? "-XX:AOTCacheOutput=" : "-XX:ArchiveClassesAtExit=") + cache)
        .rate(Duration.ZERO, 0);
    return with.apply((aot ? "-XX:AOTCache=" : "-XX:SharedArchiveFile=") + cache);
  }

  private static Path jarOf(Class<?> type) throws IOException {
    Path jar = Files.createDirectories(FOLDER).resolve(type.getSimpleName() + ".jar");
    String entry = type.getName().replace('.', '/') + ".class";
    try (var out = new JarOutputStream(Files.newOutputStream(jar))) {
      out.putNextEntry(new JarEntry(entry));
      Files.copy(Path.of("target/classes", entry), out);
    }
    return jar;
  }

  @Override
  public double rate(Duration round, int inFlight) throws IOException, InterruptedException {
    var builder =
        new ProcessBuilder(command)
            .redirectErrorStream(true)
            .redirectOutput(FOLDER.resolve("last.log").toFile());
    builder.environment().put("CARYATID_CACHE", CACHE);
    long start = System.nanoTime();
    Process server = builder.start();
    try {
      while (!answers()) {
        if (!server.isAlive() || System.nanoTime() - start > TimeUnit.MINUTES.toNanos(1)) {
          throw new IOException(
              "the server did not start:\n" + Files.readString(FOLDER.resolve("last.log")));
        }
        Thread.sleep(3);
      }
      return 1e9 / (double) (System.nanoTime() - start);
    } finally {
      server.destroy();
      server.waitFor();
    }
  }

  private boolean answers() throws IOException {
    try (var socket = new Socket(InetAddress.getLoopbackAddress(), port)) {
      socket.setSoTimeout(60_000);
      socket
          .getOutputStream()
          .write(
              "GET /hello HTTP/1.1\r\nhost: localhost\r\nconnection: close\r\n\r\n"
                  .getBytes(UTF_8));
      return new String(socket.getInputStream().readAllBytes(), UTF_8).endsWith(Hello.GREETING);
    } catch (SocketException notYet) {
      return false;
    }
  }

  @Override
  public void close() {}
}

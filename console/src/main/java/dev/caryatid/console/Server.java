package dev.caryatid.console;

import static java.util.Objects.requireNonNull;

import io.vertx.core.Vertx;
import io.vertx.core.VertxOptions;
import io.vertx.core.file.FileSystemOptions;
import io.vertx.core.http.HttpConnection;
import io.vertx.core.http.HttpServer;
import io.vertx.core.http.HttpServerOptions;
import io.vertx.core.net.SocketAddress;
import java.io.IOException;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/**
 * Opens and closes the console's port. Its event loop is its own, so a stalled process is still
 * seen.
 */
final class Server {
  private static final int MAX_CONNECTIONS = 128;
  private static final int IDLE_SECONDS = 60;

  private final Settings settings;
  private final Routes routes;
  private final AtomicInteger connections = new AtomicInteger();
  private volatile @Nullable Vertx vertx;

  Server(Settings settings, Routes routes) {
    this.settings = settings;
    this.routes = routes;
  }

  /** Returns the host and port. */
  String open() throws IOException, InterruptedException {
    var noFiles = new FileSystemOptions().setClassPathResolvingEnabled(false);
    Vertx opened =
        Vertx.vertx(new VertxOptions().setEventLoopPoolSize(1).setFileSystemOptions(noFiles));
    vertx = opened;
    HttpServer server =
        opened
            .createHttpServer(
                new HttpServerOptions()
                    .setHttp2ClearTextEnabled(false)
                    .setIdleTimeout(IDLE_SECONDS))
            .connectionHandler(this::connected)
            .exceptionHandler(failure -> {})
            .requestHandler(routes::handle);
    try {
      return settings.address()
          + ":"
          + server
              .listen(SocketAddress.inetSocketAddress(settings.socket()))
              .toCompletionStage()
              .toCompletableFuture()
              .get()
              .actualPort();
    } catch (ExecutionException e) {
      throw new IOException(
          "cannot listen on %s:%d: %s"
              .formatted(
                  settings.address(), settings.port(), requireNonNull(e.getCause()).getMessage()),
          e);
    }
  }

  private void connected(HttpConnection connection) {
    connection.exceptionHandler(failure -> {}).closeHandler(none -> connections.decrementAndGet());
    if (connections.incrementAndGet() > MAX_CONNECTIONS) {
      connection.close();
    }
  }

  void close() {
    Vertx open = vertx;
    if (open != null) {
      open.close().await();
    }
  }
}

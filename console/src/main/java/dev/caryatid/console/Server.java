package dev.caryatid.console;

import dev.caryatid.http.Access;
import dev.caryatid.http.HttpHost;
import io.vertx.core.http.HttpServerOptions;
import io.vertx.core.net.SocketAddress;
import java.io.IOException;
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
  private volatile @Nullable HttpHost host;

  Server(Settings settings, Routes routes) {
    this.settings = settings;
    this.routes = routes;
  }

  /** Returns the host and port. */
  String open() throws IOException, InterruptedException {
    var opened = new HttpHost(1, () -> MAX_CONNECTIONS, socket -> {});
    host = opened;
    var options =
        new HttpServerOptions().setHttp2ClearTextEnabled(false).setIdleTimeout(IDLE_SECONDS);
    int port =
        opened.listen(
            SocketAddress.inetSocketAddress(settings.socket()),
            Access.authority(settings.address(), settings.port()),
            loop ->
                opened
                    .vertx()
                    .createHttpServer(options)
                    .connectionHandler(connection -> connection.exceptionHandler(failure -> {}))
                    .exceptionHandler(failure -> {})
                    .requestHandler(routes::handle));
    return Access.authority(settings.address(), port);
  }

  void close() throws IOException {
    HttpHost open = host;
    if (open != null) {
      open.close();
    }
  }
}

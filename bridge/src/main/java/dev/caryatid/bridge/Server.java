package dev.caryatid.bridge;

import dev.caryatid.http.FirstByteDeadline;
import dev.caryatid.http.HttpHost;
import dev.caryatid.p2p.FileTransfer;
import io.vertx.core.Vertx;
import io.vertx.core.http.HttpServerOptions;
import io.vertx.core.net.SocketAddress;
import io.vertx.grpc.server.GrpcServer;
import io.vertx.grpc.server.GrpcServerOptions;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.time.Duration;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;

/** Opens and closes the port, the socket and their event loop. */
final class Server implements AutoCloseable {
  /** Room for the largest response that a peer takes. */
  static final int MAX_MESSAGE_BYTES = 11 << 20;

  static final int MAX_CONNECTIONS = 1024;

  private static final int STREAMS_PER_CONNECTION = 1024;
  private static final Duration GRACE = Duration.ofSeconds(5);

  private final Settings settings;
  private final Logger log;
  private final Vertx vertx;
  private final HttpHost httpHost;
  private final Calls calls;
  private final FileRoutes fileRoutes;
  private volatile @Nullable SocketFile socket;

  Server(Settings settings, Methods methods, FileTransfer files, Logger log) {
    this.settings = settings;
    this.log = log;
    httpHost =
        new HttpHost(
            1,
            () -> MAX_CONNECTIONS,
            accepted -> accepted.pipeline().addFirst(new FirstByteDeadline()));
    vertx = httpHost.vertx();
    calls = new Calls(methods, httpHost.loops().getFirst(), log);
    fileRoutes = new FileRoutes(files, httpHost.loops().getFirst(), log);
  }

  void open() throws IOException, InterruptedException {
    InetSocketAddress tcp = settings.tcp().orElse(null);
    if (tcp != null) {
      String host = tcp.getHostString();
      String token = settings.token().orElse(null);
      int port = listen(SocketAddress.inetSocketAddress(tcp), host + ":" + tcp.getPort(), token);
      InetAddress own =
          tcp.getAddress().isAnyLocalAddress()
              ? InetAddress.getLoopbackAddress()
              : tcp.getAddress();
      WarmUp.run(
          vertx, SocketAddress.inetSocketAddress(new InetSocketAddress(own, port)), token, log);
      log.info("listening on {}:{}", host, port);
    }
    Path path = settings.socket().orElse(null);
    if (path != null) {
      var file = new SocketFile(path);
      socket = file;
      SocketAddress draft = SocketAddress.domainSocketAddress(file.draft().toString());
      listen(draft, path.toString(), null);
      WarmUp.run(vertx, draft, null, log);
      file.publish();
      log.info("listening on {}", path);
    }
  }

  private int listen(SocketAddress address, String where, @Nullable String token)
      throws IOException, InterruptedException {
    var options = new HttpServerOptions().setTcpKeepAlive(address.isInetSocket());
    options.getInitialSettings().setMaxConcurrentStreams(STREAMS_PER_CONNECTION);
    GrpcServer grpc =
        GrpcServer.server(vertx, new GrpcServerOptions().setMaxMessageSize(MAX_MESSAGE_BYTES))
            .callHandler(request -> calls.begin(request, token));
    return httpHost.listen(
        address,
        where,
        loop ->
            vertx
                .createHttpServer(options)
                .connectionHandler(calls::connected)
                .exceptionHandler(
                    failure -> log.debug("a connection failed before a call", failure))
                .requestHandler(
                    request -> {
                      if (Origins.admit(request, settings.allowOrigins())
                          && !fileRoutes.handle(request, token)) {
                        grpc.handle(request);
                      }
                    }));
  }

  void drain() throws InterruptedException {
    calls.drain(GRACE);
  }

  @Override
  public void close() throws IOException {
    httpHost.close();
    SocketFile file = socket;
    if (file != null) {
      file.close();
    }
  }
}

package dev.caryatid.bridge;

import static java.util.Objects.requireNonNull;

import io.vertx.core.Context;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.Vertx;
import io.vertx.core.VertxOptions;
import io.vertx.core.file.FileSystemOptions;
import io.vertx.core.http.HttpServer;
import io.vertx.core.http.HttpServerOptions;
import io.vertx.core.net.SocketAddress;
import io.vertx.grpc.server.GrpcServer;
import io.vertx.grpc.server.GrpcServerOptions;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.ExecutionException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;

/** Opens and closes the port, the socket and their event loop. */
final class Server implements AutoCloseable {
  /** Room for the largest response that a peer takes. */
  static final int MAX_MESSAGE_BYTES = 11 << 20;

  private static final int STREAMS_PER_CONNECTION = 1024;
  private static final Duration GRACE = Duration.ofSeconds(5);

  private final Settings settings;
  private final Logger log;
  private final Vertx vertx;
  private final Context loop;
  private final Calls calls;
  private volatile @Nullable SocketFile socket;

  Server(Settings settings, Methods methods, Logger log) {
    this.settings = settings;
    this.log = log;
    var noFiles = new FileSystemOptions().setClassPathResolvingEnabled(false);
    vertx =
        Vertx.builder()
            .with(new VertxOptions().setEventLoopPoolSize(1).setFileSystemOptions(noFiles))
            .withTransport(new Acceptor())
            .build();
    loop = vertx.getOrCreateContext();
    calls = new Calls(methods, loop, log);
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
    HttpServer server =
        vertx
            .createHttpServer(options)
            .connectionHandler(calls::connected)
            .exceptionHandler(failure -> log.debug("a connection failed before a call", failure))
            .requestHandler(
                request -> {
                  if (Origins.admit(request, settings.allowOrigins())) {
                    grpc.handle(request);
                  }
                });
    // A server runs on the context that tells it to listen.
    Promise<HttpServer> bound = Promise.promise();
    loop.runOnContext(
        none ->
            Future.succeededFuture().compose(ready -> server.listen(address)).onComplete(bound));
    try {
      return bound.future().toCompletionStage().toCompletableFuture().get().actualPort();
    } catch (ExecutionException e) {
      throw new IOException(
          "cannot listen on " + where + ": " + requireNonNull(e.getCause()).getMessage(), e);
    }
  }

  void drain() throws InterruptedException {
    calls.drain(GRACE);
  }

  @Override
  public void close() throws IOException {
    vertx.close().await();
    SocketFile file = socket;
    if (file != null) {
      file.close();
    }
  }
}

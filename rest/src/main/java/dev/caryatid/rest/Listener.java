package dev.caryatid.rest;

import dev.caryatid.sdk.Config;
import dev.caryatid.sdk.Context;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.Vertx;
import io.vertx.core.VertxOptions;
import io.vertx.core.file.FileSystemOptions;
import io.vertx.core.http.HttpServer;
import io.vertx.core.http.HttpServerOptions;
import io.vertx.core.net.SocketAddress;
import java.io.IOException;
import java.net.BindException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.UnknownHostException;
import java.time.Duration;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.jspecify.annotations.Nullable;

/** Opens and closes the port and its event loop. The process's start and stop threads call it. */
final class Listener {
  /** The longest wait for one step of closing. */
  static final Duration WAIT = Duration.ofSeconds(5);

  private static final Duration UPLOAD_GRACE = Duration.ofSeconds(2);

  private final Context context;
  private final Settings settings;
  private final InetSocketAddress address;
  private final @Nullable Tls tls;
  private final Acceptor acceptor;
  private volatile @Nullable Gateway gateway;

  Listener(Context context, Config config, Settings settings) {
    this.context = context;
    this.settings = settings;
    try {
      address = new InetSocketAddress(InetAddress.getByName(settings.address()), settings.port());
    } catch (UnknownHostException e) {
      throw config.error("address", "this is neither an IP address nor a known host name");
    }
    tls =
        settings
            .tlsKey()
            .map(key -> new Tls(config, settings.tlsCertificate().orElseThrow(), key))
            .orElse(null);
    acceptor = new Acceptor(settings);
  }

  void open() throws IOException, InterruptedException {
    FileSystemOptions noFiles =
        new FileSystemOptions().setClassPathResolvingEnabled(false).setFileCachingEnabled(false);
    Vertx vertx =
        Vertx.builder()
            .with(new VertxOptions().setEventLoopPoolSize(1).setFileSystemOptions(noFiles))
            .withTransport(acceptor)
            .build();
    Gateway opened = new Gateway(vertx.getOrCreateContext(), context, settings);
    gateway = opened;

    HttpServerOptions options =
        new HttpServerOptions()
            .setHttp2ClearTextEnabled(false)
            .setPerFrameWebSocketCompressionSupported(false)
            .setPerMessageWebSocketCompressionSupported(false)
            .setMaxInitialLineLength(settings.maxHeaderSize())
            .setMaxHeaderSize(settings.maxHeaderSize())
            .setMaxChunkSize(64 * 1024);
    if (tls != null) {
      options
          .setSsl(true)
          .setKeyCertOptions(tls.load(vertx))
          .setSslHandshakeTimeout(settings.idleTimeout().toMillis())
          .setSslHandshakeTimeoutUnit(TimeUnit.MILLISECONDS);
    }
    HttpServer server =
        vertx
            .createHttpServer(options)
            .connectionHandler(opened::connected)
            .requestHandler(opened::requested)
            .invalidRequestHandler(opened::requested)
            .exceptionHandler(e -> context.log().debug("a connection failed before a request"));
    // A server runs on the context that tells it to listen.
    Promise<Void> onLoop = Promise.promise();
    Future<HttpServer> bound =
        onLoop.future().compose(unused -> server.listen(SocketAddress.inetSocketAddress(address)));
    opened.loop().runOnContext(onLoop::complete);
    try {
      int port = bound.toCompletionStage().toCompletableFuture().get().actualPort();
      WarmUp.run(address.getAddress(), port, tls, context.log());
      context.log().info("listening on {}://{}:{}", tls == null ? "http" : "https", host(), port);
    } catch (ExecutionException e) {
      Throwable cause = e.getCause() == null ? e : e.getCause();
      String reason = String.valueOf(cause.getMessage());
      String where = host() + ":" + settings.port();
      throw new IOException(
          cause instanceof BindException && reason.contains("in use")
              ? where + " is already in use"
              : "cannot listen on " + where + ": " + reason,
          cause);
    }
  }

  /** Refuses new connections, and gives bodies that are still arriving a moment to do so. */
  void stopAccepting() throws InterruptedException {
    Gateway open = gateway;
    if (open != null) {
      acceptor.closePort();
      open.drain(UPLOAD_GRACE);
    }
  }

  /** Lets the last responses be written, then ends the event loop. */
  void close() throws InterruptedException, ExecutionException, TimeoutException, IOException {
    Gateway open = gateway;
    if (open == null) {
      return;
    }
    int unanswered;
    try {
      unanswered = open.finish(WAIT);
    } finally {
      open.dispatcher.close();
      open.loop()
          .owner()
          .close()
          .toCompletionStage()
          .toCompletableFuture()
          .get(WAIT.toMillis(), TimeUnit.MILLISECONDS);
    }
    if (unanswered > 0) {
      throw new IOException("abandoned " + unanswered + " HTTP response(s) that were not yet sent");
    }
  }

  private String host() {
    String host = settings.address();
    return host.contains(":") && !host.startsWith("[") ? "[" + host + "]" : host;
  }
}

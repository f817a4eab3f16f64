package dev.caryatid.rest;

import static java.util.Objects.requireNonNull;

import dev.caryatid.http.Access;
import dev.caryatid.http.HttpHost;
import dev.caryatid.sdk.Config;
import dev.caryatid.sdk.Context;
import io.netty.channel.Channel;
import io.netty.handler.timeout.WriteTimeoutHandler;
import io.vertx.core.Vertx;
import io.vertx.core.http.HttpServerOptions;
import io.vertx.core.net.SocketAddress;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** Opens and closes the port and its event loop. The process's start and stop threads call it. */
final class Listener {
  /** How many sockets beyond {@code max-connections} are accepted, to be told 503. */
  static final int SPARE_SOCKETS = 64;

  private static final Duration UPLOAD_GRACE = Duration.ofSeconds(2);

  private final Context context;
  private final Settings settings;
  private final InetSocketAddress address;
  private final @Nullable Tls tls;
  private volatile @Nullable HttpHost host;
  private volatile @Nullable Gateway gateway;

  Listener(Context context, Config config, Settings settings) {
    this.context = context;
    this.settings = settings;
    try {
      address = new InetSocketAddress(Access.resolve(settings.address()), settings.port());
    } catch (IllegalArgumentException e) {
      throw config.error("address", "this is neither an IP address nor a known host name");
    }
    tls =
        settings
            .tlsKey()
            .map(key -> new Tls(config, settings.tlsCertificate().orElseThrow(), key))
            .orElse(null);
  }

  void open() throws IOException, InterruptedException {
    var http = new HttpHost(1, settings.maxConnections() + SPARE_SOCKETS, this::prepare);
    host = http;
    Vertx vertx = http.vertx();
    Gateway opened = new Gateway(http.loops().getFirst(), context, settings);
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
    int port =
        http.listen(
            SocketAddress.inetSocketAddress(address),
            Access.authority(settings.address(), settings.port()),
            loop ->
                vertx
                    .createHttpServer(options)
                    .connectionHandler(opened::connected)
                    .requestHandler(opened::requested)
                    .invalidRequestHandler(opened::requested)
                    .exceptionHandler(
                        e -> context.log().debug("a connection failed before a request")));
    WarmUp.run(address.getAddress(), port, tls, context.log());
    context
        .log()
        .info(
            "listening on {}://{}",
            tls == null ? "http" : "https",
            Access.authority(settings.address(), port));
  }

  /** Vert.x's close would wait for ever on a client that does not read. */
  private void prepare(Channel socket) {
    socket
        .pipeline()
        .addFirst(
            new WriteTimeoutHandler(settings.bodyTimeout().toMillis(), TimeUnit.MILLISECONDS));
  }

  /** Refuses new connections, and gives bodies that are still arriving a moment to do so. */
  void stopAccepting() throws InterruptedException {
    Gateway open = gateway;
    if (open != null) {
      requireNonNull(host).closePorts();
      open.drain(UPLOAD_GRACE);
    }
  }

  /** Lets the last responses be written, then ends the event loop. */
  void close() throws InterruptedException, IOException {
    Gateway open = gateway;
    if (open == null) {
      return;
    }
    int unanswered;
    try {
      unanswered = open.finish(HttpHost.WAIT);
    } finally {
      open.dispatcher.close();
      requireNonNull(host).close();
    }
    if (unanswered > 0) {
      throw new IOException("abandoned " + unanswered + " HTTP response(s) that were not yet sent");
    }
  }
}

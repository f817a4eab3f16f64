package dev.caryatid.rest;

import static java.util.Objects.requireNonNull;

import dev.caryatid.http.Access;
import dev.caryatid.http.HttpHost;
import dev.caryatid.sdk.Config;
import dev.caryatid.sdk.Context;
import io.vertx.core.Vertx;
import io.vertx.core.http.HttpServer;
import io.vertx.core.http.HttpServerOptions;
import io.vertx.core.net.SocketAddress;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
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
  private final Backend backend;
  private final List<Gateway> gateways = new CopyOnWriteArrayList<>();
  private volatile @Nullable HttpHost host;

  Listener(Context context, Config config, Settings settings) {
    this.context = context;
    this.settings = settings;
    this.backend = new Backend(context, settings);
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
    Limits limits = backend.limits;
    var http =
        new HttpHost(
            settings.eventLoops().orElse(Runtime.getRuntime().availableProcessors()),
            () -> limits.connections.max + limits.streams.used() + SPARE_SOCKETS,
            accepted -> ClientSocket.prepare(accepted, backend));
    host = http;
    Vertx vertx = http.vertx();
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
            loop -> serverOf(new Gateway(loop, backend), options));
    WarmUp.run(address.getAddress(), port, tls, context.log());
    awaitEndOfWarmUp();
    context
        .log()
        .info(
            "listening on {}://{}",
            tls == null ? "http" : "https",
            Access.authority(settings.address(), port));
  }

  private HttpServer serverOf(Gateway gateway, HttpServerOptions options) {
    gateways.add(gateway);
    return gateway
        .loop()
        .owner()
        .createHttpServer(options)
        .connectionHandler(gateway::connected)
        .requestHandler(gateway::requested)
        .invalidRequestHandler(gateway::requested)
        .exceptionHandler(e -> context.log().debug("a connection failed before a request"));
  }

  /** Its connection is counted until its loop has seen it close, and could keep a client out. */
  private void awaitEndOfWarmUp() throws InterruptedException {
    for (int millis = 0; millis < 100 && backend.limits.connections.used() > 0; millis++) {
      Thread.sleep(1);
    }
  }

  /** Refuses new connections, and gives bodies that are still arriving a moment to do so. */
  void stopAccepting() throws InterruptedException {
    requireNonNull(host).closePorts();
    gateways.forEach(Gateway::beginStop);
    long deadline = System.nanoTime() + UPLOAD_GRACE.toNanos();
    for (Gateway gateway : gateways) {
      gateway.awaitUploads(deadline);
    }
    backend.awaitSent(HttpHost.WAIT);
  }

  /** Lets the last responses be written, then ends the event loops. */
  void close() throws InterruptedException, IOException {
    int unanswered = 0;
    try {
      gateways.forEach(Gateway::beginStop);
      long deadline = System.nanoTime() + HttpHost.WAIT.toNanos();
      for (Gateway gateway : gateways) {
        unanswered += gateway.awaitResponses(deadline);
      }
    } finally {
      backend.close();
      HttpHost open = host;
      if (open != null) {
        open.close();
      }
    }
    if (unanswered > 0) {
      throw new IOException("abandoned " + unanswered + " HTTP response(s) that were not yet sent");
    }
  }
}

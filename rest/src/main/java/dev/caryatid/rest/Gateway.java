package dev.caryatid.rest;

import dev.caryatid.http.HttpHost;
import dev.caryatid.sdk.BusOptions;
import dev.caryatid.sdk.Context;
import dev.caryatid.sdk.MessageBus;
import dev.caryatid.sdk.rest.RestRequest;
import dev.caryatid.sdk.rest.RestResponse;
import io.vertx.core.http.HttpConnection;
import io.vertx.core.http.HttpServerRequest;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;

/**
 * What one server's connections share. One event loop runs them all, so their state is not locked.
 * Other threads call only {@link #isStopping}, {@link #ask}, {@link #warn}, {@link #drain} and
 * {@link #finish}.
 */
final class Gateway {
  private static final int MAX_WARNINGS_A_SECOND = 10;

  final Settings settings;
  final Limits limits;
  final Cors cors;
  final Responses responses;
  final Dispatcher dispatcher;

  private final io.vertx.core.Context loop;
  private final MessageBus bus;
  private final BusOptions options;
  private final Logger log;
  private final Map<HttpConnection, Connection> connections = new HashMap<>();
  private final CountDownLatch uploaded = new CountDownLatch(1);
  private final CountDownLatch answered = new CountDownLatch(1);
  private volatile boolean stopping;
  private int admitted;
  private int uploading;
  private volatile int unansweredAtStop;
  private int unanswered;
  private long warningsSince = System.nanoTime();
  private int warnings;

  Gateway(io.vertx.core.Context loop, Context context, Settings settings) {
    this.loop = loop;
    this.settings = settings;
    bus = context.bus();
    log = context.log();
    options =
        settings.requestTimeout().map(BusOptions.defaults()::timeout).orElse(BusOptions.defaults());
    limits = new Limits(settings);
    cors = new Cors(settings);
    responses = new Responses(cors);
    dispatcher = new Dispatcher(loop, context.globalConfig());
  }

  io.vertx.core.Context loop() {
    return loop;
  }

  boolean isStopping() {
    return stopping;
  }

  void connected(HttpConnection http) {
    boolean admit = !stopping && admitted < settings.maxConnections();
    Connection connection = new Connection(this, http, admit);
    connections.put(http, connection);
    admitted += admit ? 1 : 0;
    http.exceptionHandler(e -> log.debug("a connection failed with {}", e.getClass().getName()));
    http.closeHandler(
        unused -> {
          connections.remove(http);
          admitted -= admit ? 1 : 0;
          connection.closed();
        });
    connection.awaitRequest();
  }

  void requested(HttpServerRequest request) {
    Connection connection = connections.get(request.connection());
    if (connection != null) {
      connection.requested(request);
    }
  }

  CompletableFuture<RestResponse> ask(String topic, RestRequest request) {
    return bus.requestAsync(topic, request, RestResponse.class, options);
  }

  /** Logs why a client got a 5xx, but not so often that clients could fill the log. */
  void warn(String topic, int code, Throwable cause) {
    if (mayWarn()) {
      String reason = String.valueOf(cause.getMessage()).replaceAll("\\p{Cc}", " ");
      log.warn("{} for {}: {}", code, topic, reason);
    }
  }

  private synchronized boolean mayWarn() {
    long now = System.nanoTime();
    if (now - warningsSince > TimeUnit.SECONDS.toNanos(1)) {
      warningsSince = now;
      warnings = 0;
    }
    return warnings++ < MAX_WARNINGS_A_SECOND;
  }

  /** Counts bodies that are arriving. */
  void countUploads(int change) {
    uploading += change;
    reportProgress();
  }

  /** Counts requests whose responses are not yet written. */
  void countUnanswered(int change) {
    unanswered += change;
    reportProgress();
  }

  /**
   * Closes idle connections, marks the others to close, and waits until the bodies that are
   * arriving and the requests that have arrived are on the bus.
   */
  void drain(Duration grace) throws InterruptedException {
    loop.runOnContext(unused -> stop());
    try {
      uploaded.await(grace.toMillis(), TimeUnit.MILLISECONDS);
    } finally {
      loop.runOnContext(
          unused -> List.copyOf(connections.values()).forEach(Connection::refuseUpload));
    }
    dispatcher.awaitSent(HttpHost.WAIT);
  }

  /** Waits until every response is written, and returns how many are not. */
  int finish(Duration grace) throws InterruptedException {
    loop.runOnContext(unused -> stop());
    return answered.await(grace.toMillis(), TimeUnit.MILLISECONDS) ? 0 : unansweredAtStop;
  }

  private void stop() {
    dispatcher.flush();
    stopping = true;
    List.copyOf(connections.values()).forEach(Connection::closeIfIdle);
    reportProgress();
  }

  private void reportProgress() {
    if (stopping) {
      unansweredAtStop = unanswered;
      if (uploading == 0) {
        uploaded.countDown();
      }
      if (unanswered == 0) {
        answered.countDown();
      }
    }
  }
}

package dev.caryatid.rest;

import io.vertx.core.Context;
import io.vertx.core.http.HttpConnection;
import io.vertx.core.http.HttpServerRequest;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;

/**
 * One event loop's connections. Their state is not locked, as only that loop touches it. Other
 * threads call only {@link #isStopping} and the methods of a stop.
 */
final class Gateway {
  final Backend backend;
  final Responses responses;
  final Dispatcher dispatcher;
  final EventStreams streams;

  private final Context loop;
  private final Map<HttpConnection, Connection> connections = new HashMap<>();
  private final CountDownLatch uploaded = new CountDownLatch(1);
  private final CountDownLatch answered = new CountDownLatch(1);
  private volatile boolean stopping;
  private int uploading;
  private volatile int unansweredAtStop;
  private int unanswered;

  Gateway(Context loop, Backend backend) {
    this.loop = loop;
    this.backend = backend;
    responses = new Responses(backend.cors);
    dispatcher = new Dispatcher(loop, backend);
    streams = new EventStreams(loop, backend);
  }

  Context loop() {
    return loop;
  }

  boolean isStopping() {
    return stopping;
  }

  void connected(HttpConnection http) {
    ClientSocket socket = ClientSocket.of(http, backend);
    if (socket == null) {
      http.close();
      return;
    }
    Connection connection = new Connection(this, http, socket);
    socket.serve(connection);
    connections.put(http, connection);
    http.exceptionHandler(
        e -> backend.log.debug("a connection failed with {}", e.getClass().getName()));
    http.closeHandler(
        unused -> {
          connections.remove(http);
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

  /** Closes idle connections, ends the event streams, and marks the other connections to close. */
  void beginStop() {
    loop.runOnContext(unused -> stop());
  }

  /** Waits for the bodies that are arriving, until a time of {@link System#nanoTime}. */
  void awaitUploads(long deadline) throws InterruptedException {
    try {
      uploaded.await(deadline - System.nanoTime(), TimeUnit.NANOSECONDS);
    } finally {
      loop.runOnContext(
          unused -> List.copyOf(connections.values()).forEach(Connection::refuseUpload));
    }
  }

  /** Waits until every response is written, and returns how many are not. */
  int awaitResponses(long deadline) throws InterruptedException {
    return answered.await(deadline - System.nanoTime(), TimeUnit.NANOSECONDS)
        ? 0
        : unansweredAtStop;
  }

  private void stop() {
    dispatcher.flush();
    stopping = true;
    streams.stop();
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

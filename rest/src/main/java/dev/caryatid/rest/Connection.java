package dev.caryatid.rest;

import io.vertx.core.Vertx;
import io.vertx.core.http.HttpConnection;
import io.vertx.core.http.HttpServerRequest;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * One client's connection, and the deadline by which the client must take its next step.
 *
 * <p>A deadline is for a whole step, so sending a byte now and then does not move it. Each request
 * moves it twice, which only sets a field: the timer stays as it is unless it would be too late,
 * and is set again if it goes off too early.
 */
final class Connection {
  /** How long a client gets to read a refusal, or to send the request that will be refused. */
  private static final Duration LINGER = Duration.ofSeconds(5);

  private static final long NO_TIMER = -1;

  private final Gateway gateway;
  private final HttpConnection http;
  private final boolean admitted;
  private final Vertx vertx;
  private @Nullable Exchange current;
  private boolean closing;
  private boolean hasDeadline;
  private long deadline;
  private long timer = NO_TIMER;
  private long timerDue;

  Connection(Gateway gateway, HttpConnection http, boolean admitted) {
    this.gateway = gateway;
    this.http = http;
    this.admitted = admitted;
    vertx = gateway.loop().owner();
  }

  /** Returns false if this connection is one too many. */
  boolean isAdmitted() {
    return admitted;
  }

  void awaitRequest() {
    Duration idle = gateway.settings.idleTimeout();
    expireIn(admitted || idle.compareTo(LINGER) < 0 ? idle : LINGER);
  }

  void requested(HttpServerRequest request) {
    if (!closing) {
      clearDeadline();
      Exchange exchange = new Exchange(gateway, this, request);
      current = exchange;
      exchange.begin();
    }
  }

  /** Takes no further request, such as one that is pipelined behind the current one. */
  void closeAfterResponse() {
    closing = true;
  }

  /** Called when a response is written, which may be after the next request has begun. */
  void written(Exchange exchange, HttpServerRequest request) {
    if (!exchange.equals(current)) {
      return;
    }
    current = null;
    if (!closing && !gateway.isStopping()) {
      awaitRequest();
    } else if (request.isEnded() || !request.decoderResult().isSuccess()) {
      close();
    } else {
      // Closing with input unread resets the connection, and the client would lose the response.
      request.handler(discarded -> {}).endHandler(unused -> close());
      expireIn(LINGER);
    }
  }

  void closeIfIdle() {
    if (current == null) {
      close();
    }
  }

  void refuseUpload() {
    if (current != null) {
      current.refuseUpload(Responses.STOPPING);
    }
  }

  void close() {
    closing = true;
    http.close();
  }

  void closed() {
    closing = true;
    if (current != null) {
      current.disconnected();
      current = null;
    }
    vertx.cancelTimer(timer);
  }

  void clearDeadline() {
    hasDeadline = false;
  }

  void expireIn(Duration time) {
    hasDeadline = true;
    deadline = System.nanoTime() + time.toNanos();
    if (timer == NO_TIMER || deadline - timerDue < 0) {
      vertx.cancelTimer(timer);
      setTimer();
    }
  }

  private void setTimer() {
    timerDue = deadline;
    long millis = TimeUnit.NANOSECONDS.toMillis(deadline - System.nanoTime());
    timer = vertx.setTimer(Math.max(0, millis) + 1, unused -> checkDeadline());
  }

  private void checkDeadline() {
    timer = NO_TIMER;
    if (!hasDeadline) {
      return;
    }
    if (deadline - System.nanoTime() > 0) {
      setTimer();
    } else if (current != null) {
      current.refuseUpload(Responses.SLOW_BODY);
    } else {
      close();
    }
  }
}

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

  /** After a client's input has ended, requests that it sent before may still be on their way. */
  private static final Duration LAST_INPUT = Duration.ofMillis(100);

  /** The memory of heads that every connection may use without asking. */
  private static final int FREE_HEAD_MEMORY = 4096;

  private static final long NO_TIMER = -1;

  private final Gateway gateway;
  private final HttpConnection http;
  private final ClientSocket socket;
  private final Budget.Share place;
  private final Budget.Share heads;
  private final boolean admitted;
  private final Vertx vertx;
  private @Nullable Exchange current;
  private @Nullable HttpServerRequest refused;
  private boolean closing;
  private boolean inputEnded;
  private boolean midHead;
  private boolean bodyBegan;
  private long headMemory;
  private boolean hasDeadline;
  private long deadline;
  private long timer = NO_TIMER;
  private long timerDue;

  Connection(Gateway gateway, HttpConnection http, ClientSocket socket) {
    this.gateway = gateway;
    this.http = http;
    this.socket = socket;
    Limits limits = gateway.backend.limits;
    place = limits.connections.new Share();
    heads = limits.heads.new Share();
    admitted = !gateway.isStopping() && place.tryResize(1);
    vertx = gateway.loop().owner();
  }

  /** Returns false if this connection is one too many. */
  boolean isAdmitted() {
    return admitted;
  }

  void awaitRequest() {
    Duration idle = gateway.backend.settings.idleTimeout();
    expireIn(inputEnded ? LAST_INPUT : admitted || idle.compareTo(LINGER) < 0 ? idle : LINGER);
  }

  /** A client may end its input and still wait for its response. That of a stream has left. */
  void inputEnded() {
    inputEnded = true;
    if (current != null && current.isStreaming()) {
      abort();
    } else if (current == null || isReadingBody()) {
      expireIn(LAST_INPUT);
    }
  }

  boolean hasInputEnded() {
    return inputEnded;
  }

  private boolean isReadingBody() {
    return current != null && current.isUploading();
  }

  /** Returns whether what arrives is a body, to be read or discarded, and so no head. */
  boolean isWithinBody() {
    return isReadingBody() || (refused != null && !refused.isEnded());
  }

  void beginRead() {
    bodyBegan = false;
    if (current == null && !midHead) {
      headMemory = 0;
    }
    midHead = current == null;
  }

  /**
   * Counts what a read has left in memory: an unfinished head, or requests that wait their turn.
   */
  void endRead(long cost) {
    if (bodyBegan) {
      countHeads(current == null ? 0 : Heads.memory(current.request));
    } else if (current != null || midHead) {
      countHeads(headMemory + cost);
    }
  }

  private void countHeads(long memory) {
    headMemory = Math.max(0, memory);
    if (!heads.tryResize(Math.max(0, headMemory - FREE_HEAD_MEMORY))) {
      gateway.backend.warn(
          "a connection from {} is closed",
          http.remoteAddress(),
          "requests' headers fill their part of the heap");
      abort();
    }
  }

  /** An event stream counts among the streams, and no longer among the connections. */
  void beginStream() {
    place.resize(0);
    closing = true;
  }

  void abort() {
    closing = true;
    socket.abort();
  }

  void requested(HttpServerRequest request) {
    if (!closing) {
      clearDeadline();
      midHead = false;
      Exchange exchange = new Exchange(gateway, this, request);
      current = exchange;
      exchange.begin();
      bodyBegan |= isWithinBody();
      if (inputEnded && exchange.isUploading()) {
        expireIn(LAST_INPUT);
      }
    }
  }

  /** Takes no further request, such as one that is pipelined behind the current one. */
  void closeAfterResponse(HttpServerRequest request) {
    refused = request;
    closing = true;
  }

  /** Called when a response is written, which may be after the next request has begun. */
  void written(Exchange exchange, HttpServerRequest request) {
    if (headMemory > FREE_HEAD_MEMORY) {
      countHeads(headMemory - Heads.memory(request));
    }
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
      expireIn(inputEnded ? LAST_INPUT : LINGER);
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
    place.resize(0);
    countHeads(0);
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
    } else if (current != null && current.isUploading()) {
      current.refuseUpload(inputEnded ? Responses.CUT_SHORT : Responses.SLOW_BODY);
    } else if (current != null) {
      abort();
    } else {
      close();
    }
  }
}

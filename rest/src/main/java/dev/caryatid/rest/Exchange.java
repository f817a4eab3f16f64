package dev.caryatid.rest;

import dev.caryatid.sdk.rest.RestResponse;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.http.HttpHeaders;
import io.vertx.core.http.HttpMethod;
import io.vertx.core.http.HttpServerRequest;
import java.util.Arrays;

/** One request, from its head through its body and the bus to its response, on the event loop. */
final class Exchange {
  private static final byte[] NO_BYTES = {};

  private final Gateway gateway;
  private final Connection connection;
  private final HttpServerRequest request;
  private byte[] body = NO_BYTES;
  private int bodyLength;
  private long heldBytes;
  private boolean uploading;
  private boolean inFlight;
  private boolean disconnected;

  Exchange(Gateway gateway, Connection connection, HttpServerRequest request) {
    this.gateway = gateway;
    this.connection = connection;
    this.request = request;
  }

  void begin() {
    gateway.countUnanswered(1);
    RestResponse fault = Heads.fault(request);
    if (fault != null) {
      refuse(fault);
      return;
    }
    long declared = Heads.bodyLength(request);
    int limit = gateway.settings.maxBodySize();
    if (gateway.isStopping()) {
      refuse(Responses.STOPPING);
    } else if (!connection.isAdmitted()) {
      refuse(Responses.BUSY);
    } else if (declared == 0) {
      dispatch();
    } else if (declared > limit) {
      refuse(Responses.LARGE_BODY);
    } else if (!gateway.limits.hasRoomFor(Math.max(0, declared))) {
      refuse(Responses.BUSY);
    } else {
      readBody(declared == Heads.CHUNKED ? limit : (int) declared);
    }
  }

  /** Gives up on the body, if it is still arriving. */
  void refuseUpload(RestResponse reason) {
    if (endUpload()) {
      refuse(reason);
    }
  }

  /** A request that is on the bus keeps its place in the limits until the bus answers. */
  void disconnected() {
    disconnected = true;
    if (endUpload()) {
      finish();
    }
  }

  private void readBody(int limit) {
    uploading = true;
    gateway.countUploads(1);
    connection.expireIn(gateway.settings.bodyTimeout());
    request.handler(chunk -> append(chunk, limit));
    request.exceptionHandler(
        e -> {
          refuseUpload(Responses.malformed("the body is cut short or wrongly chunked"));
          connection.close();
        });
    request.endHandler(
        unused -> {
          if (uploading) {
            // In this order, so that a stop which waits for uploads finds the request on the bus.
            uploading = false;
            connection.clearDeadline();
            dispatch();
            gateway.dispatcher.flush();
            gateway.countUploads(-1);
          }
        });
    if (Heads.expectsContinue(request)) {
      request.response().writeContinue();
    }
  }

  /** Memory is taken as bytes arrive, so merely declaring a large body holds none. */
  private void append(Buffer chunk, int limit) {
    if (!uploading) {
      return;
    }
    int length = bodyLength + chunk.length();
    if (length > limit) {
      refuseUpload(Responses.LARGE_BODY);
      return;
    }
    if (length > body.length) {
      int capacity = (int) Math.min(limit, Math.max(length, 2L * body.length));
      if (!gateway.limits.tryHold(capacity - heldBytes)) {
        refuseUpload(Responses.BUSY);
        return;
      }
      heldBytes = capacity;
      body = Arrays.copyOf(body, capacity);
    }
    chunk.getBytes(body, bodyLength);
    bodyLength = length;
  }

  private boolean endUpload() {
    if (!uploading) {
      return false;
    }
    uploading = false;
    body = NO_BYTES;
    connection.clearDeadline();
    gateway.countUploads(-1);
    return true;
  }

  private void dispatch() {
    byte[] bytes = bodyLength == body.length ? body : Arrays.copyOf(body, bodyLength);
    body = NO_BYTES;
    if (gateway.cors.isPreflight(request)) {
      respond(
          gateway.cors.grantPreflight(request) ? Responses.NO_CONTENT : Responses.FOREIGN_ORIGIN);
      return;
    }
    if (request.method().equals(HttpMethod.OPTIONS) && request.uri().equals("*")) {
      respond(Responses.NO_CONTENT);
      return;
    }
    inFlight = gateway.limits.tryStartRequest();
    if (inFlight) {
      gateway.dispatcher.add(new BusCall(gateway, request, bytes, this::respond));
    } else {
      respond(Responses.BUSY);
    }
  }

  /** Responds without reading the rest of the request, so the connection cannot be used again. */
  private void refuse(RestResponse reason) {
    respond(reason, Responses.body(reason), true);
  }

  private void respond(RestResponse reply) {
    respond(reply, Responses.body(reply));
  }

  private void respond(RestResponse reply, Buffer content) {
    respond(reply, content, gateway.isStopping());
  }

  private void respond(RestResponse reply, Buffer content, boolean last) {
    if (disconnected) {
      finish();
      return;
    }
    Buffer bytes = gateway.responses.prepare(request, reply, content);
    if (last) {
      connection.closeAfterResponse();
      request.response().putHeader(HttpHeaders.CONNECTION, HttpHeaders.CLOSE);
    }
    gateway.limits.release(heldBytes);
    heldBytes = gateway.limits.holdResponse(bytes.length());
    request
        .response()
        .end(bytes)
        .onComplete(
            (written, failure) -> {
              finish();
              connection.written(this, request);
            });
  }

  private void finish() {
    gateway.limits.release(heldBytes);
    if (inFlight) {
      gateway.limits.endRequest();
    }
    gateway.countUnanswered(-1);
  }
}

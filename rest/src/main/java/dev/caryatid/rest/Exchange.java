package dev.caryatid.rest;

import dev.caryatid.sdk.rest.RestResponse;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.http.HttpHeaders;
import io.vertx.core.http.HttpMethod;
import io.vertx.core.http.HttpServerRequest;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** One request, from its head through its body and the bus to its response, on the event loop. */
final class Exchange {
  private static final byte[] NO_BYTES = {};

  final HttpServerRequest request;

  private final Gateway gateway;
  private final Connection connection;
  private final Backend backend;
  private final Limits limits;
  private final Budget.Share room;
  private final String id;
  private final long since;
  private @Nullable EventStream stream;
  private byte[] body = NO_BYTES;
  private int bodyLength;
  private long countedResponse;
  private boolean uploading;
  private boolean inFlight;
  private boolean disconnected;

  Exchange(Gateway gateway, Connection connection, HttpServerRequest request) {
    this.gateway = gateway;
    this.connection = connection;
    this.request = request;
    backend = gateway.backend;
    limits = backend.limits;
    room = limits.bodies.new Share();
    id = RequestIds.ensure(request.headers());
    since = backend.accessLog == null ? 0 : System.nanoTime();
  }

  boolean isUploading() {
    return uploading;
  }

  boolean isStreaming() {
    return stream != null;
  }

  void begin() {
    gateway.countUnanswered(1);
    RestResponse fault = Heads.fault(request);
    if (fault != null) {
      refuse(fault);
      return;
    }
    long declared = Heads.bodyLength(request);
    int limit = limits.maxBodySize;
    if (gateway.isStopping()) {
      refuse(Responses.STOPPING);
    } else if (!connection.isAdmitted()) {
      refuse(Responses.BUSY);
    } else if (declared == 0) {
      dispatch();
    } else if (declared > limit) {
      refuse(Responses.LARGE_BODY);
    } else if (!limits.hasRoomFor(Math.max(0, declared))) {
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
    } else if (stream != null) {
      stream.closed();
    }
  }

  private void readBody(int limit) {
    uploading = true;
    gateway.countUploads(1);
    connection.expireIn(backend.settings.bodyTimeout());
    request.handler(chunk -> append(chunk, limit));
    request.exceptionHandler(
        e -> {
          refuseUpload(Responses.CUT_SHORT);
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
      if (!room.tryResize(capacity)) {
        refuseUpload(Responses.BUSY);
        return;
      }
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
    if (backend.cors.isPreflight(request)) {
      respond(
          backend.cors.grantPreflight(request) ? Responses.NO_CONTENT : Responses.FOREIGN_ORIGIN);
      return;
    }
    if (request.method().equals(HttpMethod.OPTIONS) && request.uri().equals("*")) {
      respond(Responses.NO_CONTENT);
      return;
    }
    inFlight = limits.bodies.hasRoomFor(0) && limits.requests.tryTake(1);
    if (inFlight) {
      gateway.dispatcher.add(new BusCall(gateway, request, bytes, room, this::answered));
    } else {
      respond(Responses.BUSY);
    }
  }

  /** Responds without reading the rest of the request, so the connection cannot be used again. */
  private void refuse(RestResponse reason) {
    respond(Outgoing.of(reason), true);
  }

  private void respond(RestResponse reply) {
    respond(Outgoing.of(reply), gateway.isStopping());
  }

  private void answered(Outgoing response) {
    countedResponse = response.counted();
    Optional<String> pattern = response.reply().eventPattern();
    if (pattern.isEmpty() || disconnected || request.method().equals(HttpMethod.HEAD)) {
      respond(response, gateway.isStopping());
    } else {
      gateway.streams.join(pattern.get(), feed -> beginStream(response, feed), this::respond);
    }
  }

  /** Returns the stream, or null if its client has left meanwhile. */
  private @Nullable EventStream beginStream(Outgoing head, EventFeed feed) {
    finish();
    if (disconnected || connection.hasInputEnded()) {
      connection.abort();
      return null;
    }
    gateway.responses.prepare(request, head, id);
    connection.beginStream();
    logAccess(head.reply().code(), 0);
    stream = new EventStream(request.response(), connection, feed, backend);
    return stream;
  }

  private void respond(Outgoing response, boolean last) {
    if (disconnected) {
      finish();
      return;
    }
    ByteBuffer bytes = gateway.responses.prepare(request, response, id);
    if (last) {
      connection.closeAfterResponse(request);
      request.response().putHeader(HttpHeaders.CONNECTION, HttpHeaders.CLOSE);
    }
    room.resize(limits.weightOfResponse(bytes.remaining()));
    logAccess(response.reply().code(), bytes.remaining());
    if (bytes.remaining() > Limits.SLICE) {
      request.response().putHeader(HttpHeaders.CONTENT_LENGTH, Integer.toString(bytes.remaining()));
      connection.expireIn(backend.settings.bodyTimeout());
    }
    write(bytes);
  }

  /** A slice at a time, as Netty copies whatever it is given. */
  private void write(ByteBuffer rest) {
    byte[] slice = new byte[Math.min(rest.remaining(), Limits.SLICE)];
    rest.get(slice);
    if (!rest.hasRemaining()) {
      request.response().end(Buffer.buffer(slice)).onComplete((none, failure) -> written());
      return;
    }
    request
        .response()
        .write(Buffer.buffer(slice))
        .onComplete(
            (none, failure) -> {
              if (failure == null) {
                gateway.loop().runOnContext(turn -> write(rest));
              } else {
                written();
                connection.abort();
              }
            });
  }

  private void written() {
    finish();
    connection.written(this, request);
  }

  private void logAccess(int code, int bytes) {
    if (backend.accessLog != null) {
      backend.accessLog.add(request, id, code, bytes, System.nanoTime() - since);
    }
  }

  private void finish() {
    room.resize(0);
    limits.responses.give(countedResponse);
    if (inFlight) {
      limits.requests.give(1);
    }
    gateway.countUnanswered(-1);
  }
}

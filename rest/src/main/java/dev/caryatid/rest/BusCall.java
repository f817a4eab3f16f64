package dev.caryatid.rest;

import dev.caryatid.process.topic.Topics;
import dev.caryatid.sdk.InvalidTopicException;
import dev.caryatid.sdk.NoHandlerException;
import dev.caryatid.sdk.rest.RestRequest;
import dev.caryatid.sdk.rest.RestResponse;
import dev.caryatid.sdk.text.HeaderRules;
import io.vertx.core.MultiMap;
import io.vertx.core.http.HttpServerRequest;
import java.nio.ByteBuffer;
import java.nio.charset.UnsupportedCharsetException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.Executor;
import java.util.function.Consumer;

/**
 * One request's way over the bus. It is created on the event loop, sent by the {@link Dispatcher},
 * and answered on whichever thread the bus chooses. Only the finished response returns to the loop.
 */
final class BusCall {
  private static final byte[] NO_BYTES = {};

  /**
   * A JSON value takes about as much heap as this many bytes of a body do with all their copies.
   */
  private static final int BYTES_PER_JSON_VALUE = 5;

  private static final int MAX_UNWEIGHED_BODY = 1024;

  private final Gateway gateway;
  private final Backend backend;
  private final String method;
  private final String target;
  private final MultiMap headers;
  private final Budget.Share room;
  private final Consumer<Outgoing> respond;
  private Map<String, String> busHeaders = Map.of();
  private byte[] body;

  /** The call has the use of {@code room} until it responds. */
  BusCall(
      Gateway gateway,
      HttpServerRequest request,
      byte[] body,
      Budget.Share room,
      Consumer<Outgoing> respond) {
    this.gateway = gateway;
    this.backend = gateway.backend;
    this.body = body;
    this.room = room;
    this.respond = respond;
    method = request.method().name();
    target = Heads.target(request);
    headers = request.headers();
  }

  /** Returns whether preparing the body may take a while. Called before the call is sent. */
  boolean isLarge() {
    return body.length > Dispatcher.MAX_SMALL_BODY || isPacked();
  }

  private boolean isPacked() {
    return body.length > 0 && backend.settings.gzip() && Gzip.isApplied(headers);
  }

  void send() {
    try {
      if (isPacked()) {
        body = Gzip.inflate(body, backend.limits.maxBodySize, room);
        headers.remove("content-encoding").set("content-length", Integer.toString(body.length));
      }
      if (!takeRoomForJson()) {
        answer(Responses.BUSY);
      } else if (!chooseBusHeaders()) {
        answer(Responses.LARGE_HEADERS);
      } else {
        send(method);
      }
    } catch (Gzip.Refused refused) {
      answer(refused.response);
    } catch (RuntimeException | Error e) {
      // Copying or encoding a large body can run out of memory. The client still gets an answer.
      fail(e);
    }
  }

  /** JSON can be many times larger once it is read. A body that is alone always has room. */
  private boolean takeRoomForJson() {
    if (body.length <= MAX_UNWEIGHED_BODY) {
      return true;
    }
    long values = 0;
    for (byte next : body) {
      values += next == ',' || next == '{' || next == '[' ? 1 : 0;
    }
    long most = Math.max(room.held(), backend.limits.bodies.max * 7 / 8);
    return room.tryResize(Math.min(most, room.held() + BYTES_PER_JSON_VALUE * values));
  }

  private boolean chooseBusHeaders() {
    busHeaders = Map.of(RequestIds.HEADER, headers.get(RequestIds.HEADER));
    if (backend.settings.forwardHeaders().isEmpty()) {
      return true;
    }
    busHeaders = new HashMap<>(busHeaders);
    for (String name : backend.settings.forwardHeaders()) {
      if (headers.contains(name)) {
        String value = String.join(", ", headers.getAll(name));
        if (HeaderRules.fault(name, value) != null) {
          return false;
        }
        busHeaders.put(name, value);
      }
    }
    return HeaderRules.totalFault(busHeaders) == null;
  }

  private void send(String verb) {
    RestRequest message;
    try {
      message = RestRequest.of(verb, target, headers, body);
    } catch (UnsupportedCharsetException e) {
      answer(Responses.UNKNOWN_CHARSET);
      return;
    } catch (IllegalArgumentException e) {
      answer(Responses.malformed(String.valueOf(e.getMessage())));
      return;
    }
    // The message has its own copy.
    body = NO_BYTES;
    String topic = message.topic(backend.settings.topic());
    var unused =
        backend
            .ask(topic, message, busHeaders)
            .whenComplete(
                (reply, failure) -> {
                  try {
                    if (failure == null) {
                      answer(reply);
                    } else {
                      failed(topic, message, failure);
                    }
                  } catch (RuntimeException | Error e) {
                    fail(e);
                  }
                });
  }

  private void failed(String topic, RestRequest message, Throwable thrown) {
    Throwable failure =
        thrown instanceof CompletionException && thrown.getCause() != null
            ? thrown.getCause()
            : thrown;
    // "head" is a byte longer than "get", so its topic may be too long where GET's is not.
    if (message.method().equals("HEAD")
        && (failure instanceof NoHandlerException || failure instanceof InvalidTopicException)) {
      body = message.bodyBytes();
      send("GET");
      return;
    }
    if (failure instanceof NoHandlerException) {
      List<String> allowed = backend.methodsFor(message);
      answer(
          allowed.isEmpty() || allowed.contains(method)
              ? Responses.NOT_FOUND
              : Responses.wrongMethod(allowed));
      return;
    }
    boolean cutShort = gateway.isStopping() && failure.getCause() instanceof InterruptedException;
    RestResponse response = cutShort ? Responses.STOPPING : Responses.forFailure(failure);
    if (response.code() >= 500) {
      backend.offLoop(
          () -> {
            backend.warn(response.code() + " for {}", topic, failure.getMessage());
            answer(response);
          });
    } else {
      answer(response);
    }
  }

  private void fail(Throwable cause) {
    deliver(Outgoing.of(Responses.FAILED));
    backend.warn(
        "500 for {}",
        method + " " + Topics.escape(target.split("\\?", 2)[0], Topics.MAX_BYTES),
        cause.toString());
  }

  private void answer(RestResponse reply) {
    body = NO_BYTES;
    ByteBuffer content = reply.bodyBuffer();
    int length = content.remaining();
    Budget responses = backend.limits.responses;
    long counted = length > Limits.SLICE ? Math.min(length, responses.max) : 0;
    if (counted > 0 && !responses.tryTake(counted)) {
      // Only a request that changes nothing may be told to try again.
      deliver(
          Outgoing.of(
              method.equals("GET") || method.equals("HEAD") ? Responses.BUSY : Responses.FAILED));
      backend.warn(
          "a response of {} bytes is not sent", length, "unsent ones fill their part of the heap");
    } else if (!backend.settings.gzip() || !Gzip.suits(reply, length)) {
      deliver(new Outgoing(reply, content, Outgoing.Coding.FIXED, counted));
    } else if (!Gzip.isAccepted(headers)) {
      deliver(new Outgoing(reply, content, Outgoing.Coding.PLAIN, counted));
    } else {
      Executor where = length > Dispatcher.MAX_SMALL_BODY ? backend.large : Runnable::run;
      var unused =
          CompletableFuture.supplyAsync(() -> Gzip.compress(content), where)
              .handle(
                  (packed, failure) ->
                      failure == null
                          ? new Outgoing(reply, packed, Outgoing.Coding.GZIP, counted)
                          : new Outgoing(reply, content, Outgoing.Coding.PLAIN, counted))
              .thenAccept(this::deliver);
    }
  }

  private void deliver(Outgoing response) {
    gateway.loop().runOnContext(turn -> respond.accept(response));
  }
}

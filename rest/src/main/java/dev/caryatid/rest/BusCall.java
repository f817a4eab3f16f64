package dev.caryatid.rest;

import dev.caryatid.sdk.InvalidTopicException;
import dev.caryatid.sdk.NoHandlerException;
import dev.caryatid.sdk.rest.RestRequest;
import dev.caryatid.sdk.rest.RestResponse;
import io.vertx.core.MultiMap;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.http.HttpServerRequest;
import java.nio.charset.UnsupportedCharsetException;
import java.util.concurrent.CompletionException;
import java.util.function.BiConsumer;

/**
 * One request's way over the bus. It is created on the event loop, sent by the {@link Dispatcher},
 * and answered on whichever thread the bus chooses. Only the finished response returns to the loop.
 */
final class BusCall {
  private static final byte[] NO_BYTES = {};

  private final Gateway gateway;
  private final String method;
  private final String target;
  private final MultiMap headers;
  private final BiConsumer<RestResponse, Buffer> respond;
  private byte[] body;

  BusCall(
      Gateway gateway,
      HttpServerRequest request,
      byte[] body,
      BiConsumer<RestResponse, Buffer> respond) {
    this.gateway = gateway;
    this.body = body;
    this.respond = respond;
    method = request.method().name();
    target = Heads.target(request);
    headers = request.headers();
  }

  /** Returns the body's length, until the call is sent. */
  int bodyLength() {
    return body.length;
  }

  void send() {
    byte[] bytes = body;
    // The message has its own copy.
    body = NO_BYTES;
    send(method, bytes);
  }

  private void send(String verb, byte[] bytes) {
    try {
      ask(RestRequest.of(verb, target, headers, bytes));
    } catch (UnsupportedCharsetException e) {
      answer(Responses.UNKNOWN_CHARSET);
    } catch (IllegalArgumentException e) {
      answer(Responses.malformed(String.valueOf(e.getMessage())));
    } catch (RuntimeException | Error e) {
      // Copying or encoding a large body can run out of memory. The client still gets an answer.
      answer(Responses.FAILED);
      gateway.warn(gateway.settings.topic(), Responses.FAILED.code(), e);
    }
  }

  private void ask(RestRequest message) {
    String topic = message.topic(gateway.settings.topic());
    var unused =
        gateway
            .ask(topic, message)
            .whenComplete(
                (reply, failure) -> {
                  if (failure == null) {
                    answer(reply);
                  } else {
                    failed(topic, message, failure);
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
      send("GET", message.bodyBytes());
      return;
    }
    boolean cutShort = gateway.isStopping() && failure.getCause() instanceof InterruptedException;
    RestResponse response = cutShort ? Responses.STOPPING : Responses.forFailure(failure);
    if (response.code() >= 500) {
      gateway.dispatcher.offLoop(
          () -> {
            gateway.warn(topic, response.code(), failure);
            answer(response);
          });
    } else {
      answer(response);
    }
  }

  private void answer(RestResponse reply) {
    Buffer content;
    try {
      content = Responses.body(reply);
    } catch (OutOfMemoryError e) {
      answer(Responses.FAILED);
      gateway.warn(gateway.settings.topic(), Responses.FAILED.code(), e);
      return;
    }
    gateway.loop().runOnContext(turn -> respond.accept(reply, content));
  }
}

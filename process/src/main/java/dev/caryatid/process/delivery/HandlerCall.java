package dev.caryatid.process.delivery;

import static dev.caryatid.process.topic.Topics.quote;

import dev.caryatid.process.spi.Encoded;
import dev.caryatid.process.spi.Request;
import dev.caryatid.process.supervision.Failures;
import dev.caryatid.sdk.BusException;
import dev.caryatid.sdk.HandlerFailedException;
import dev.caryatid.sdk.MessageBus.Handler;
import dev.caryatid.sdk.MessageFormatException;
import dev.caryatid.sdk.RejectedException;
import dev.caryatid.sdk.RequestTimeoutException;
import java.lang.reflect.Type;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** Calls a handler with one request, retries it, and answers with the reply or the failure. */
final class HandlerCall<T> {
  /** CBOR's null, which stands for the reply that a caller of {@link Void} does not read. */
  private static final Encoded NO_REPLY = new Encoded(new byte[] {(byte) 0xf6});

  private final Receiver owner;
  private final Deliveries deliveries;
  private final Type type;
  private final Handler<? super T> handler;
  private final @Nullable Backoff backoff;

  HandlerCall(Receiver owner, Type type, Handler<? super T> handler, @Nullable Backoff backoff) {
    this.owner = owner;
    this.deliveries = owner.deliveries;
    this.type = type;
    this.handler = handler;
    this.backoff = backoff;
  }

  void answer(Request request) {
    if (request.remainingNanos() <= 0) {
      request.fail(
          new RequestTimeoutException(
              "the request on %s timed out waiting for %s"
                  .formatted(quote(request.topic()), owner)));
      return;
    }
    try {
      Object reply = callWithHeaders(request);
      Thread.interrupted();
      request.reply(reply);
    } catch (RejectedException rejection) {
      Thread.interrupted();
      owner.countRejected();
      request.fail(rejection);
    } catch (Throwable failure) {
      Thread.interrupted();
      request.fail(report(request, failure));
    }
  }

  /** The headers are gone again before the reply, which may run the caller's stages here. */
  private Object callWithHeaders(Request request) throws Exception {
    HeaderScope.Frame outer = deliveries.headers.enter(request.headers().user());
    try {
      return deliveries.instruments.areOn()
          ? deliveries.instruments.handle(owner, request, () -> call(request))
          : call(request);
    } finally {
      deliveries.headers.leave(outer);
    }
  }

  private HandlerFailedException report(Request request, Throwable failure) {
    HeaderScope.Frame outer = deliveries.headers.enter(request.headers().user());
    String error = owner.reportFailure(request.topic(), failure);
    deliveries.headers.leave(outer);
    return new HandlerFailedException(
        "%s failed on %s: %s".formatted(owner, quote(request.topic()), error),
        failure.getClass().getName(),
        Failures.printable(failure));
  }

  private Object call(Request request) throws Exception {
    T message = deliveries.read(request.body(), type);
    if (message == null) {
      throw new MessageFormatException("the request is not the variant " + Deliveries.nameOf(type));
    }
    Object reply = callAndRetry(request, message);
    // A reply that nobody reads is not sent, so whether it has a wire form cannot matter.
    if (request.headers().wantsVoid()) {
      return NO_REPLY;
    }
    if (reply == null) {
      throw new BusException(
          "it returned null instead of a reply, and the caller did not ask for Void");
    }
    return reply;
  }

  private @Nullable Object callAndRetry(Request request, T message) throws Exception {
    for (int attempts = 1; ; attempts++) {
      try {
        return handler.onRequest(request.topic(), message);
      } catch (Throwable failure) {
        RejectedException rejection = Failures.rejection(failure);
        if (rejection != null) {
          throw rejection;
        }
        Duration pause = backoff == null ? null : backoff.pauseAfter(attempts);
        // The failure tells the caller more than the timeout that a late retry would end in.
        if (pause == null || pause.toNanos() >= request.remainingNanos()) {
          throw failure;
        }
        owner.reportRetry(request.topic(), failure, attempts, pause);
        if (!Backoff.pause(pause, () -> request.remainingNanos() <= 0)) {
          throw failure;
        }
      }
    }
  }
}

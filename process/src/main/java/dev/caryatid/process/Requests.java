package dev.caryatid.process;

import static java.util.Objects.requireNonNull;

import dev.caryatid.process.correlation.CorrelationBus;
import dev.caryatid.process.correlation.Question;
import dev.caryatid.process.delivery.Backoff;
import dev.caryatid.process.delivery.Deliveries;
import dev.caryatid.process.spi.Headers;
import dev.caryatid.sdk.BusException;
import dev.caryatid.sdk.BusOptions;
import dev.caryatid.sdk.InvalidTopicException;
import dev.caryatid.sdk.MessageFormatException;
import dev.caryatid.sdk.RejectedException;
import dev.caryatid.sdk.Replies;
import java.lang.reflect.Type;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** One module's requests: gives them their headers, and makes them again if the options say so. */
final class Requests {
  private final String module;
  private final Deliveries deliveries;
  private final CorrelationBus correlation;
  private final InstrumentedSender instrumented;

  Requests(String module, BusStack stack, InstrumentedSender instrumented) {
    this.module = module;
    this.deliveries = stack.deliveries;
    this.correlation = stack.correlation;
    this.instrumented = instrumented;
  }

  @SuppressWarnings("TypeParameterUnusedInFormals")
  <R> R request(String topic, Object message, Type replyType, BusOptions options) {
    Question question = question(topic, message, replyType, options);
    Backoff backoff = Backoff.of(options);
    for (int attempts = 1; ; attempts++) {
      try {
        return deliveries.instruments.areOn()
            ? instrumented.request(question)
            : correlation.request(question, null);
      } catch (BusException failure) {
        if (!pauseForRetry(backoff, attempts, failure)) {
          throw failure;
        }
      }
    }
  }

  <R> CompletableFuture<R> requestAsync(
      String topic, Object message, Type replyType, BusOptions options) {
    Question question;
    try {
      question = question(topic, message, replyType, options);
    } catch (BusException tooManyHeaders) {
      return CompletableFuture.failedFuture(tooManyHeaders);
    }
    Backoff backoff = Backoff.of(options);
    if (backoff == null) {
      return askAsync(question);
    }
    var outcome = new CompletableFuture<R>();
    askUntilSettled(question, backoff, 1, outcome);
    return outcome;
  }

  <R> Replies<R> gather(String topic, Object message, Type replyType, BusOptions options) {
    Question question = question(topic, message, replyType, options);
    return deliveries.instruments.areOn()
        ? instrumented.gather(question)
        : correlation.gather(question, null);
  }

  private Question question(String topic, Object message, Type replyType, BusOptions options) {
    Headers headers =
        deliveries.headers.outgoing(options, null, Question.isVoid(requireNonNull(replyType)));
    return new Question(module, topic, requireNonNull(message), headers, replyType, options);
  }

  private <R> CompletableFuture<R> askAsync(Question question) {
    return deliveries.instruments.areOn()
        ? instrumented.requestAsync(question)
        : correlation.requestAsync(question, null);
  }

  /** The stages run with the caller's headers, and a pause takes them along to its own thread. */
  private <R> void askUntilSettled(
      Question question, Backoff backoff, int attempts, CompletableFuture<R> outcome) {
    var unused =
        this.<R>askAsync(question)
            .whenComplete(
                (reply, failure) -> {
                  if (failure == null) {
                    outcome.complete(reply);
                    return;
                  }
                  Map<String, String> headers = deliveries.headers.flowing();
                  Runnable again =
                      () -> {
                        deliveries.headers.enter(headers);
                        if (!outcome.isDone() && pauseForRetry(backoff, attempts, failure)) {
                          askUntilSettled(question, backoff, attempts + 1, outcome);
                        } else {
                          outcome.completeExceptionally(failure);
                        }
                      };
                  deliveries.threads.create(module, "retry", again).start();
                });
  }

  /** Only what may go better next time is tried again, and nothing once the process stops. */
  private boolean pauseForRetry(@Nullable Backoff backoff, int attempts, Throwable failure) {
    Duration pause = backoff == null ? null : backoff.pauseAfter(attempts);
    if (pause == null
        || deliveries.isStopping()
        || failure instanceof RejectedException
        || failure instanceof MessageFormatException
        || failure instanceof InvalidTopicException) {
      return false;
    }
    try {
      Thread.sleep(pause);
      return true;
    } catch (InterruptedException interrupted) {
      Thread.currentThread().interrupt();
      return false;
    }
  }
}

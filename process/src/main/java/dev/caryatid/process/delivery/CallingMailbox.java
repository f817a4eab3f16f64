package dev.caryatid.process.delivery;

import dev.caryatid.process.spi.Envelope;
import dev.caryatid.process.spi.Headers;
import dev.caryatid.process.spi.Receipt;
import dev.caryatid.process.supervision.Failures;
import dev.caryatid.process.supervision.Supervisor;
import dev.caryatid.process.watch.EventsOnly;
import dev.caryatid.process.watch.Tracer;
import dev.caryatid.sdk.BusOptions;
import dev.caryatid.sdk.MessageBus.Subscriber;
import dev.caryatid.sdk.RejectedException;
import java.lang.reflect.Type;
import java.time.Duration;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/** A mailbox that calls a subscriber, retries it and settles each delivery. */
abstract sealed class CallingMailbox<T> extends Mailbox
    permits SubscriberLoop, ConcurrentSubscriber {
  private final Type type;
  private final Subscriber<? super T> subscriber;
  private final @Nullable Backoff backoff;
  private final boolean eventsOnly;

  CallingMailbox(
      Deliveries deliveries,
      String module,
      String pattern,
      int queueSize,
      BusOptions options,
      Type type,
      Subscriber<? super T> subscriber) {
    super(deliveries, module, pattern, queueSize, options);
    this.type = type;
    this.subscriber = subscriber;
    this.eventsOnly = subscriber instanceof EventsOnly;
    this.backoff = Backoff.of(options);
  }

  /** Returns an unstarted thread that repeats {@code round} for as long as it returns true. */
  final Thread newThread(BooleanSupplier round) {
    return deliveries.threads.create(
        module, module + " subscriber", () -> Supervisor.loop(this, round));
  }

  final void deliver(Envelope envelope) {
    if (eventsOnly && !envelope.subject().equals(envelope.topic())) {
      envelope.done();
      return;
    }
    Headers headers = envelope.headers();
    HeaderScope.Frame outer =
        headers.isEmpty() && !deliveries.headers.isInUse()
            ? null
            : deliveries.headers.enter(headers.user());
    try {
      T message = readOrSettle(envelope, type);
      if (message != null) {
        callUntilSettled(envelope, message);
      }
    } finally {
      deliveries.headers.leave(outer);
    }
  }

  private void callUntilSettled(Envelope envelope, T message) {
    for (int attempts = 1; ; attempts++) {
      try {
        // An interrupt that one call leaves behind must not spoil the next.
        Thread.interrupted();
        call(envelope, message);
        break;
      } catch (Throwable failure) {
        Thread.interrupted();
        if (!awaitRetry(envelope, attempts, failure)) {
          return;
        }
      }
    }
    envelope.done();
  }

  private void call(Envelope envelope, T message) throws Exception {
    if (deliveries.instruments.tracer() == null) {
      subscriber.onMessage(envelope.topic(), message);
      return;
    }
    deliveries.instruments.trace(
        Tracer.Step.PROCESS,
        this,
        envelope.topic(),
        envelope.trace(),
        () -> {
          subscriber.onMessage(envelope.topic(), message);
          return true;
        });
  }

  /** Pauses and returns true if there is to be another attempt; otherwise settles the delivery. */
  private boolean awaitRetry(Envelope envelope, int attempts, Throwable failure) {
    RejectedException rejection = Failures.rejection(failure);
    Duration pause = rejection != null ? null : pauseAfter(envelope, attempts);
    if (pause == null) {
      fail(envelope, rejection != null ? rejection : failure);
      return false;
    }
    reportRetry(envelope.topic(), failure, attempts, pause);
    if (Backoff.pause(pause, this::isClosed)) {
      return claim(envelope);
    }
    // With nobody to take it back, giving it back would lose it and its failure without a word.
    if (envelope.receipt() == null || (backoff != null && group() == null)) {
      fail(envelope, failure);
    } else {
      giveBack(envelope);
    }
    return false;
  }

  /** The subscription's own retries take the place of the bus's. */
  private @Nullable Duration pauseAfter(Envelope envelope, int attempts) {
    if (backoff != null) {
      return backoff.pauseAfter(attempts);
    }
    Receipt receipt = envelope.receipt();
    return receipt == null ? null : receipt.retryAfter(attempts);
  }

  @Override
  final String kind() {
    return "subscriber";
  }

  @Override
  public final String unfinished() {
    return this
        + " was still running, with "
        + Activity.count(queued(), "more message")
        + " queued";
  }

  @Override
  public final void abandon() {
    close();
    threads().forEach(Thread::interrupt);
  }
}

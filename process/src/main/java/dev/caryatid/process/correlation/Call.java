package dev.caryatid.process.correlation;

import static dev.caryatid.process.topic.Topics.quote;

import dev.caryatid.process.delivery.Awaited;
import dev.caryatid.process.routing.Link;
import dev.caryatid.process.routing.Route;
import dev.caryatid.process.spi.Headers;
import dev.caryatid.process.spi.OutgoingRequest;
import dev.caryatid.process.spi.TraceContext;
import dev.caryatid.process.supervision.Failures;
import dev.caryatid.process.supervision.Supervisor;
import dev.caryatid.sdk.BusException;
import dev.caryatid.sdk.NoHandlerException;
import dev.caryatid.sdk.RequestTimeoutException;
import java.time.Duration;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/**
 * One request, from its sending to its single outcome. It tries its route's buses in turn.
 *
 * <p>The handler, a bus, the timer and the caller race to set the outcome, and only the winner of
 * that compare-and-set ends the call. A bus sets its {@code onEnd} action and then reads the
 * outcome, the winner does the reverse, and whichever of them takes the action out runs it.
 */
abstract class Call implements OutgoingRequest, Awaited {
  /** An outcome that is no reply. A reply may be any object, so failures are wrapped. */
  record Failure(BusException exception) {}

  final CorrelationBus bus;
  final Route route;

  /** Set before the call is sent. */
  @Nullable TraceContext trace;

  private final String topic;
  private final Object body;
  private final Headers headers;
  private final Duration timeout;
  private final long deadline;
  private final long id = ThreadLocalRandom.current().nextLong();
  private final AtomicReference<@Nullable Object> outcome = new AtomicReference<>();
  private final AtomicReference<@Nullable Runnable> onEnd = new AtomicReference<>();

  // A bus hands the call on only after it has finished with it, which orders these.
  private int attempt;
  private @Nullable String copyId;

  Call(
      CorrelationBus bus,
      Route route,
      String topic,
      Object body,
      Headers headers,
      Duration timeout) {
    this.bus = bus;
    this.route = route;
    this.topic = topic;
    this.body = body;
    this.headers = headers;
    this.timeout = timeout;
    this.deadline = System.nanoTime() + timeout.toNanos();
  }

  /** Hands the outcome to the caller and ends by leaving the pending calls. Must not block. */
  abstract void ended(Object outcome);

  /** Returns whether the call will be sent again later, although nobody handles it now. */
  boolean tryAgainLater() {
    return false;
  }

  /** Sends the call on the first bus of its route. */
  final void send() {
    attempt = 0;
    sendOn(route.links().getFirst());
  }

  private void sendOn(Link link) {
    // Watchers that saw the request on an earlier bus tell its copy by this.
    copyId = link.isRemote() && attempt > 0 ? bus.routing.newCopyId() : null;
    link.warnIfDropping(headers);
    sendWith(() -> link.bus().request(this));
  }

  /** Hands the call to a bus, and fails it with whatever that throws. */
  final void sendWith(Runnable sending) {
    try {
      sending.run();
    } catch (BusException failure) {
      fail(failure);
    } catch (Throwable failure) {
      fail(
          new BusException(
              "the request on %s could not be sent: %s"
                  .formatted(quote(topic), Failures.describe(failure)),
              Failures.printable(failure)));
    }
  }

  @Override
  public void noHandler() {
    leaveBus();
    if (outcome() != null) {
      return;
    }
    if (++attempt < route.links().size()) {
      sendOn(route.links().get(attempt));
    } else if (!tryAgainLater()) {
      fail(new NoHandlerException("no handler for " + quote(topic)));
    }
  }

  @Override
  public final void reply(Object reply) {
    end(reply);
  }

  @Override
  public final void fail(BusException failure) {
    end(new Failure(failure));
  }

  final void failIfLate(long now) {
    if (now - deadline >= 0 && outcome() == null) {
      fail(
          new RequestTimeoutException(
              "no reply on %s within %d ms".formatted(quote(topic), timeout.toMillis())));
    }
  }

  private void end(Object result) {
    if (outcome.compareAndSet(null, result)) {
      leaveBus();
      ended(result);
    }
  }

  @Override
  public final void onEnd(Runnable action) {
    onEnd.set(action);
    if (outcome() != null) {
      leaveBus();
    }
  }

  final void leaveBus() {
    Runnable action = onEnd.get() == null ? null : onEnd.getAndSet(null);
    if (action != null) {
      Supervisor.attempt("a bus", action);
    }
  }

  final @Nullable Object outcome() {
    return outcome.get();
  }

  @Override
  public final long id() {
    return id;
  }

  @Override
  public final @Nullable String copyId() {
    return copyId;
  }

  @Override
  public final String topic() {
    return topic;
  }

  @Override
  public final Object body() {
    return body;
  }

  @Override
  public final Headers headers() {
    return headers;
  }

  @Override
  public final long remainingNanos() {
    return outcome() != null ? 0 : deadline - System.nanoTime();
  }

  /** The id is random already, and an identity hash is slow to make. */
  @Override
  public final int hashCode() {
    return Long.hashCode(id);
  }

  @Override
  public final boolean equals(@Nullable Object other) {
    return other instanceof Call call && call.id == id;
  }

  @Override
  public final @Nullable TraceContext trace() {
    return trace;
  }

  @Override
  public final long since() {
    return deadline - timeout.toNanos();
  }
}

package dev.caryatid.process.correlation;

import static dev.caryatid.process.topic.Topics.quote;

import dev.caryatid.process.delivery.Deliveries;
import dev.caryatid.process.routing.Route;
import dev.caryatid.process.routing.RoutingBus;
import dev.caryatid.process.spi.Dialect;
import dev.caryatid.process.spi.TraceContext;
import dev.caryatid.process.topic.Topics;
import dev.caryatid.sdk.BusException;
import dev.caryatid.sdk.BusOptions;
import dev.caryatid.sdk.InvalidTopicException;
import dev.caryatid.sdk.MessageFormatException;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Makes requests over the routing bus, and gives each caller one reply or one failure. */
public final class CorrelationBus {
  final RoutingBus routing;

  private final Deliveries deliveries;
  private final Predicate<Runnable> afterInit;
  private final PendingCalls pending = new PendingCalls();
  private final int maxTopicBytes;

  /**
   * Creates the bus and starts its timer.
   *
   * @param afterInit while modules are being initialised, keeps an action for afterwards and
   *     returns true
   */
  public CorrelationBus(
      RoutingBus routing, Deliveries deliveries, Dialect dialect, Predicate<Runnable> afterInit) {
    this.routing = routing;
    this.deliveries = deliveries;
    this.afterInit = afterInit;
    this.maxTopicBytes = Topics.MAX_BYTES - dialect.responseTopic("", Dialect.idWord(0)).length();
    deliveries.activities().add(pending);
    pending.start();
  }

  /** Makes a request and waits. A stop's interrupt lets a request in flight finish. */
  public <R> R request(
      String topic,
      Object body,
      Class<R> replyType,
      BusOptions options,
      @Nullable TraceContext trace) {
    Route route = route(topic);
    if (Thread.currentThread().isInterrupted()) {
      throw interrupted(topic);
    }
    var call = new BlockingCall(route, topic, body, options);
    call.trace = trace;
    pending.add(call);
    call.send();
    boolean interrupted = false;
    Object outcome;
    while ((outcome = call.outcome()) == null) {
      LockSupport.park(call);
      if (Thread.interrupted()) {
        interrupted = true;
        if (!deliveries.isStopping()) {
          call.fail(interrupted(topic));
        }
      }
    }
    if (interrupted) {
      Thread.currentThread().interrupt();
    }
    if (outcome instanceof Call.Failure failure) {
      // Made on some other thread, whose stack would tell the caller nothing.
      failure.exception().fillInStackTrace();
    }
    return read(topic, outcome, replyType);
  }

  /** Makes a request without blocking. */
  public <R> CompletableFuture<R> requestAsync(
      String module,
      String topic,
      Object body,
      Class<R> replyType,
      BusOptions options,
      @Nullable TraceContext trace) {
    try {
      var call = new AsyncCall<>(module, route(topic), topic, body, options, replyType);
      call.trace = trace;
      pending.add(call);
      call.send();
      return call.future;
    } catch (BusException failure) {
      return CompletableFuture.failedFuture(failure);
    }
  }

  /** Fails the requests that are outstanding, and all later ones. */
  public void close() {
    pending.close();
  }

  private Route route(String topic) {
    Route route = routing.route(topic);
    if (topic.length() * 3 > maxTopicBytes && Topics.checkTopic(topic) > maxTopicBytes) {
      throw new InvalidTopicException(
          "request topic %s is too long: its suffix leaves it %d of %d bytes"
              .formatted(quote(topic), maxTopicBytes, Topics.MAX_BYTES));
    }
    return route;
  }

  private static Duration timeout(Route route, BusOptions options) {
    return options.timeout().orElse(route.links().getFirst().entry().requestTimeout());
  }

  private <R> R read(String topic, Object outcome, Class<R> replyType) {
    if (outcome instanceof Call.Failure failure) {
      throw failure.exception();
    }
    R reply = deliveries.read(outcome, replyType);
    if (reply == null) {
      throw new MessageFormatException(
          "the reply on %s is not the variant %s"
              .formatted(quote(topic), replyType.getSimpleName()));
    }
    return reply;
  }

  private static BusException interrupted(String topic) {
    return new BusException(
        "interrupted in a request on " + quote(topic), new InterruptedException());
  }

  private final class BlockingCall extends Call {
    private final Thread caller = Thread.currentThread();

    BlockingCall(Route route, String topic, Object body, BusOptions options) {
      super(CorrelationBus.this, route, topic, body, timeout(route, options));
    }

    @Override
    void ended(Object outcome) {
      pending.remove(this);
      LockSupport.unpark(caller);
    }

    @Override
    public @Nullable Thread waiter() {
      return outcome() == null ? caller : null;
    }
  }

  private final class AsyncCall<R> extends Call {
    private final CompletableFuture<R> future = new CompletableFuture<>();
    private final String module;
    private final Class<R> replyType;
    private final Thread caller = Thread.currentThread();

    AsyncCall(
        String module,
        Route route,
        String topic,
        Object body,
        BusOptions options,
        Class<R> replyType) {
      super(CorrelationBus.this, route, topic, body, timeout(route, options));
      this.module = module;
      this.replyType = replyType;
    }

    @Override
    boolean tryAgainLater() {
      return afterInit.test(this::send);
    }

    /** Dependent stages are users' code, which must not run on the timer's or a bus's thread. */
    @Override
    void ended(Object outcome) {
      if (deliveries.threads.ownsCurrentThread() || caller.equals(Thread.currentThread())) {
        complete(outcome);
      } else {
        try {
          deliveries.threads.create(module, "reply", () -> complete(outcome)).start();
        } catch (Throwable noThread) {
          complete(outcome);
        }
      }
    }

    private void complete(Object outcome) {
      try {
        future.complete(read(topic(), outcome, replyType));
      } catch (Throwable failure) {
        future.completeExceptionally(failure);
      } finally {
        pending.remove(this);
      }
    }

    @Override
    public @Nullable Thread waiter() {
      return null;
    }
  }
}

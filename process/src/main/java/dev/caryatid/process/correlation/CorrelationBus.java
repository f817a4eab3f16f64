package dev.caryatid.process.correlation;

import static dev.caryatid.process.topic.Topics.quote;

import dev.caryatid.process.delivery.Deliveries;
import dev.caryatid.process.delivery.HeaderScope;
import dev.caryatid.process.delivery.SpinWait;
import dev.caryatid.process.routing.Route;
import dev.caryatid.process.routing.RoutingBus;
import dev.caryatid.process.spi.Dialect;
import dev.caryatid.process.spi.TraceContext;
import dev.caryatid.process.topic.Topics;
import dev.caryatid.sdk.BusException;
import dev.caryatid.sdk.BusOptions;
import dev.caryatid.sdk.InvalidTopicException;
import dev.caryatid.sdk.MessageFormatException;
import dev.caryatid.sdk.Replies;
import dev.caryatid.sdk.RequestTimeoutException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.OptionalInt;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Makes requests over the routing bus, and gives each caller one reply or one failure. */
public final class CorrelationBus {
  /** Bounds a gather on a bus that does not know how many answers will come. */
  private static final int MAX_ANSWERS = 65_536;

  final RoutingBus routing;

  private final Deliveries deliveries;
  private final Predicate<Runnable> afterInit;
  private final PendingCalls pending = new PendingCalls();
  private final SpinWait spin = new SpinWait();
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
  @SuppressWarnings("TypeParameterUnusedInFormals")
  public <R> R request(Question question, @Nullable TraceContext trace) {
    BlockingCall call = begin(question, trace);
    call.send();
    if (call.isAlone) {
      spin.watch(() -> call.outcome() != null);
    }
    return read(question, await(call));
  }

  /** Asks every replica, and waits as {@link #request} does. */
  public <R> Replies<R> gather(Question question, @Nullable TraceContext trace) {
    BlockingCall whole = begin(question, trace);
    OptionalInt wanted = question.options().expected();
    var gathering = new GatherCall(whole, wanted.orElse(MAX_ANSWERS));
    gathering.send();
    Object end = await(whole);
    List<Object> outcomes = gathering.finish();
    if (end instanceof Call.Failure failure
        && !(failure.exception() instanceof RequestTimeoutException)) {
      throw failure.exception();
    }
    List<R> values = new ArrayList<>();
    List<BusException> failures = new ArrayList<>();
    for (Object outcome : outcomes) {
      try {
        values.add(read(question, outcome));
      } catch (BusException failure) {
        failures.add(failure);
      }
    }
    boolean cutShort = wanted.isEmpty() && outcomes.size() == MAX_ANSWERS;
    return new Replies<>(values, failures, !(end instanceof Call.Failure) && !cutShort);
  }

  private BlockingCall begin(Question question, @Nullable TraceContext trace) {
    Route route = route(question.topic());
    if (Thread.currentThread().isInterrupted()) {
      throw interrupted(question.topic());
    }
    var call = new BlockingCall(route, question);
    call.trace = trace;
    call.isAlone = pending.add(call);
    return call;
  }

  private Object await(BlockingCall call) {
    boolean interrupted = false;
    Object outcome;
    while ((outcome = call.outcome()) == null) {
      LockSupport.park(call);
      if (Thread.interrupted()) {
        interrupted = true;
        if (!deliveries.isStopping()) {
          call.fail(interrupted(call.topic()));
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
    return outcome;
  }

  /** Makes a request without blocking. */
  public <R> CompletableFuture<R> requestAsync(Question question, @Nullable TraceContext trace) {
    try {
      var call = new AsyncCall<R>(route(question.topic()), question);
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

  /** Null is the one value of {@link Void}, and is returned for nothing else. */
  @SuppressWarnings({"TypeParameterUnusedInFormals", "NullAway"})
  private <R> R read(Question question, Object outcome) {
    if (outcome instanceof Call.Failure failure) {
      throw failure.exception();
    }
    if (question.headers().wantsVoid()) {
      return null;
    }
    R reply = deliveries.read(outcome, question.replyType());
    if (reply == null) {
      throw new MessageFormatException(
          "the reply on %s is not the variant %s"
              .formatted(quote(question.topic()), Deliveries.nameOf(question.replyType())));
    }
    return reply;
  }

  private static BusException interrupted(String topic) {
    return new BusException(
        "interrupted in a request on " + quote(topic), new InterruptedException());
  }

  private final class BlockingCall extends Call {
    private final Thread caller = Thread.currentThread();

    /** With no other request outstanding, a quick handler has a core to itself. */
    boolean isAlone;

    BlockingCall(Route route, Question question) {
      super(
          CorrelationBus.this,
          route,
          question.topic(),
          question.body(),
          question.headers(),
          timeout(route, question.options()));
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
    private final Question question;
    private final Thread caller = Thread.currentThread();
    private final Map<String, String> callersHeaders = deliveries.headers.flowing();

    AsyncCall(Route route, Question question) {
      super(
          CorrelationBus.this,
          route,
          question.topic(),
          question.body(),
          question.headers(),
          timeout(route, question.options()));
      this.question = question;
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
          deliveries.threads.create(question.module(), "reply", () -> complete(outcome)).start();
        } catch (Throwable noThread) {
          complete(outcome);
        }
      }
    }

    private void complete(Object outcome) {
      HeaderScope.Frame outer = deliveries.headers.enter(callersHeaders);
      try {
        future.complete(read(question, outcome));
      } catch (Throwable failure) {
        future.completeExceptionally(failure);
      } finally {
        deliveries.headers.leave(outer);
        pending.remove(this);
      }
    }

    @Override
    public @Nullable Thread waiter() {
      return null;
    }
  }
}

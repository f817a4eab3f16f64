package dev.caryatid.process.delivery;

import dev.caryatid.process.spi.Envelope;
import dev.caryatid.process.spi.Request;
import dev.caryatid.process.spi.TraceContext;
import dev.caryatid.process.supervision.Failures;
import dev.caryatid.process.supervision.Supervisor;
import dev.caryatid.process.watch.Observer;
import dev.caryatid.process.watch.Tracer;
import dev.caryatid.sdk.RejectedException;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Who watches a process. While nobody does, a message pays for reading one flag. */
public final class Instruments {
  /** A call of a module's code. */
  @FunctionalInterface
  interface Work<T> {
    T run() throws Exception;
  }

  private final List<Observer> observers = new CopyOnWriteArrayList<>();
  private volatile @Nullable Tracer tracer;
  private volatile boolean on;

  /** Returns whether anybody observes or traces. */
  public boolean areOn() {
    return on;
  }

  /** Adds an observer. */
  public void add(Observer observer) {
    observers.add(observer);
    on = true;
  }

  /** Sets the tracer. */
  public void set(Tracer tracer) {
    this.tracer = tracer;
    on = true;
  }

  /** Returns the tracer, if there is one. */
  public @Nullable Tracer tracer() {
    return tracer;
  }

  /** Tells the observers of a request that has ended. */
  public void requested(String module, String route, long nanos, boolean failed) {
    tell(observer -> observer.requested(module, route, nanos, failed));
  }

  private void tell(Consumer<Observer> news) {
    Supervisor.attempt("an observer", () -> observers.forEach(news));
  }

  /**
   * Ends a span, whatever the failure or the tracer does. A rejection is an answer, not an error.
   */
  public static void end(Tracer.Span span, @Nullable Throwable failure) {
    Supervisor.attempt(
        "the tracer",
        () ->
            span.end(
                failure == null || failure instanceof RejectedException
                    ? null
                    : Failures.printable(failure)));
  }

  /** Makes the span of a message that was read from an inbox. */
  void noteRead(Receiver inbox, Envelope envelope) {
    Supervisor.attempt(
        inbox,
        () -> {
          Tracer current = tracer;
          if (current != null) {
            current
                .begin(
                    Tracer.Step.RECEIVE,
                    inbox.module,
                    inbox.pattern(),
                    envelope.topic(),
                    envelope.trace())
                .end(null);
          }
        });
  }

  /** Runs a handler, timed and traced. */
  <T> T handle(Receiver handler, Request request, Work<T> work) throws Exception {
    long since = System.nanoTime();
    try {
      return trace(Tracer.Step.HANDLE, handler, request.topic(), request.trace(), work);
    } finally {
      long nanos = System.nanoTime() - since;
      tell(observer -> observer.handled(handler.module, handler.pattern(), nanos));
    }
  }

  /** Runs a receiver's work inside a span, if there is a tracer. */
  <T> T trace(
      Tracer.Step step,
      Receiver receiver,
      String topic,
      @Nullable TraceContext parent,
      Work<T> work)
      throws Exception {
    Tracer current = tracer;
    if (current == null) {
      return work.run();
    }
    Tracer.Span span = current.begin(step, receiver.module, receiver.pattern(), topic, parent);
    Runnable leave = span.enter();
    Throwable failure = null;
    try {
      return work.run();
    } catch (Throwable thrown) {
      failure = thrown;
      throw thrown;
    } finally {
      leave.run();
      end(span, failure);
    }
  }
}

package dev.caryatid.process.delivery;

import dev.caryatid.process.spi.Request;
import dev.caryatid.process.spi.TraceContext;
import dev.caryatid.process.watch.Observer;
import dev.caryatid.process.watch.Tracer;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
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
    observers.forEach(observer -> observer.requested(module, route, nanos, failed));
  }

  /** Runs a handler, timed and traced. */
  <T> T handle(Receiver handler, Request request, Work<T> work) throws Exception {
    long since = System.nanoTime();
    try {
      return trace(Tracer.Step.HANDLE, handler, request.topic(), request.trace(), work);
    } finally {
      long nanos = System.nanoTime() - since;
      observers.forEach(observer -> observer.handled(handler.module, handler.pattern(), nanos));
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
    } catch (Exception | Error thrown) {
      failure = thrown;
      throw thrown;
    } finally {
      leave.run();
      span.end(failure);
    }
  }
}

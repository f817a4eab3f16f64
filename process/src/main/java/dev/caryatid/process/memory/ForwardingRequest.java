package dev.caryatid.process.memory;

import dev.caryatid.process.delivery.Awaited;
import dev.caryatid.process.spi.Headers;
import dev.caryatid.process.spi.Request;
import dev.caryatid.process.spi.TraceContext;
import dev.caryatid.sdk.BusException;
import org.jspecify.annotations.Nullable;

/** Stands between a request and its handler. A subclass says what happens to the reply. */
abstract class ForwardingRequest implements Request, Awaited {
  final Request request;

  ForwardingRequest(Request request) {
    this.request = request;
  }

  @Override
  public final String topic() {
    return request.topic();
  }

  @Override
  public Object body() {
    return request.body();
  }

  @Override
  public final Headers headers() {
    return request.headers();
  }

  @Override
  public final long remainingNanos() {
    return request.remainingNanos();
  }

  @Override
  public void fail(BusException failure) {
    request.fail(failure);
  }

  @Override
  public final @Nullable Thread waiter() {
    return request instanceof Awaited awaited ? awaited.waiter() : null;
  }

  @Override
  public final long since() {
    return request instanceof Awaited awaited ? awaited.since() : System.nanoTime();
  }

  @Override
  public final @Nullable TraceContext trace() {
    return request.trace();
  }
}

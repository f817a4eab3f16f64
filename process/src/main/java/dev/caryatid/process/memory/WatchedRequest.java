package dev.caryatid.process.memory;

import static dev.caryatid.process.topic.Topics.quote;

import dev.caryatid.process.delivery.Awaited;
import dev.caryatid.process.spi.Dialect;
import dev.caryatid.process.spi.Envelope;
import dev.caryatid.process.spi.OutgoingRequest;
import dev.caryatid.process.spi.Patience;
import dev.caryatid.process.spi.Request;
import dev.caryatid.process.spi.TraceContext;
import dev.caryatid.sdk.BusException;
import dev.caryatid.sdk.OverloadedException;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * A request that plain subscribers watch, and so the only kind that is given its wire topics in
 * memory. A full watcher holds the request back, as it would a publish, until its timeout.
 */
final class WatchedRequest implements Request, Awaited {
  private final OutgoingRequest request;
  private final Dialect dialect;
  private final Audience ofResponse;
  private final String id;

  WatchedRequest(OutgoingRequest request, Dialect dialect, Audience ofResponse) {
    this.request = request;
    this.dialect = dialect;
    this.ofResponse = ofResponse;
    this.id = Dialect.idWord(request.id());
  }

  /** Shows the request to its watchers and runs {@code then}, without blocking the caller. */
  void showTo(Audience watchers, Runnable then) {
    Envelope shown = envelope(dialect.requestTopic(topic(), id), body());
    Audience full = watchers.offer(shown);
    if (full.isEmpty()) {
      then.run();
    } else {
      Thread.startVirtualThread(() -> waitFor(full, shown, then));
    }
  }

  @Override
  public void reply(Object body) {
    waitFor(
        ofResponse, envelope(dialect.responseTopic(topic(), id), body), () -> request.reply(body));
  }

  private void waitFor(Audience watchers, Envelope shown, Runnable then) {
    try {
      Duration left = Duration.ofNanos(remainingNanos());
      watchers.put(shown, Patience.endless("a request on " + quote(topic())).upTo(left));
    } catch (OverloadedException timedOut) {
      return; // The request's own timeout reports it.
    } catch (BusException failure) {
      request.fail(failure);
      return;
    }
    then.run();
  }

  private Envelope envelope(String wireTopic, Object body) {
    return new Envelope(wireTopic, body).withSubject(topic()).withTrace(trace());
  }

  @Override
  public String topic() {
    return request.topic();
  }

  @Override
  public Object body() {
    return request.body();
  }

  @Override
  public long remainingNanos() {
    return request.remainingNanos();
  }

  @Override
  public void fail(BusException failure) {
    request.fail(failure);
  }

  @Override
  public @Nullable Thread waiter() {
    return request instanceof Awaited awaited ? awaited.waiter() : null;
  }

  @Override
  public long since() {
    return request instanceof Awaited awaited ? awaited.since() : System.nanoTime();
  }

  @Override
  public @Nullable TraceContext trace() {
    return request.trace();
  }
}

package dev.caryatid.process.memory;

import static dev.caryatid.process.topic.Topics.quote;

import dev.caryatid.process.spi.Dialect;
import dev.caryatid.process.spi.Envelope;
import dev.caryatid.process.spi.OutgoingRequest;
import dev.caryatid.process.spi.Patience;
import dev.caryatid.sdk.BusException;
import dev.caryatid.sdk.OverloadedException;
import java.time.Duration;

/**
 * A request that plain subscribers watch, and so the only kind that is given its wire topics in
 * memory. A full watcher holds the request back, as it would a publish, until its timeout.
 */
final class WatchedRequest extends ForwardingRequest {
  private final Dialect dialect;
  private final Audience ofResponse;
  private final String id;

  WatchedRequest(OutgoingRequest request, Dialect dialect, Audience ofResponse) {
    super(request);
    this.dialect = dialect;
    this.ofResponse = ofResponse;
    this.id = Dialect.idWord(request.id());
  }

  /** Shows the request to its watchers and runs {@code then}, without blocking the caller. */
  void showTo(Audience watchers, Object body, Runnable then) {
    Envelope shown = envelope(dialect.requestTopic(topic(), id), body).withHeaders(headers());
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
}

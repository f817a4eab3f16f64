package dev.caryatid.process.broker;

import dev.caryatid.process.spi.BusContext;
import dev.caryatid.process.spi.Headers;
import dev.caryatid.process.spi.Request;
import dev.caryatid.process.spi.TraceContext;
import dev.caryatid.process.topic.Topics;
import dev.caryatid.sdk.BusException;
import dev.caryatid.sdk.RequestTimeoutException;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/** A request or a gather that came from the broker, as one handler sees it. */
final class IncomingCall implements Request {
  /** For a caller that did not say how long it waits. */
  private static final long ENDLESS_MILLIS = TimeUnit.DAYS.toMillis(30);

  private final Broker broker;
  private final BusContext context;
  private final Parcel question;
  private final Map<String, String> answerHeaders;
  private final long deadline;
  private final AtomicBoolean answered = new AtomicBoolean();

  IncomingCall(
      Broker broker, BusContext context, Parcel question, Map<String, String> answerHeaders) {
    this.broker = broker;
    this.context = context;
    this.question = question;
    this.answerHeaders = answerHeaders;
    ReplyTopic to = ReplyTopic.parse(question.replyTo());
    deadline =
        System.nanoTime()
            + TimeUnit.MILLISECONDS.toNanos(to == null ? ENDLESS_MILLIS : to.timeoutMillis());
  }

  @Override
  public String topic() {
    return question.topic();
  }

  @Override
  public Object body() {
    return Parcels.body(question, context.maxMessageSize());
  }

  @Override
  public long remainingNanos() {
    return deadline - System.nanoTime();
  }

  @Override
  public @Nullable TraceContext trace() {
    return Parcels.trace(question);
  }

  @Override
  public Headers headers() {
    return Headers.fromWire(question.headers());
  }

  @Override
  public void reply(Object body) {
    answer(answerHeaders, context.encode(body));
  }

  @Override
  public void fail(BusException failure) {
    if (failure instanceof RequestTimeoutException) {
      return; // The caller has its own.
    }
    Map<String, String> headers = new HashMap<>(FailureHeaders.of(failure));
    headers.putAll(answerHeaders);
    try {
      answer(headers, new byte[0]);
    } catch (BusException unsent) {
      BrokerBus.log.warn(
          "the caller of {} is not told of a failure: {}",
          Topics.quote(topic()),
          unsent.getMessage());
    }
  }

  /** An answer that cannot be sent does not count, so that its failure can be. */
  private void answer(Map<String, String> headers, byte[] body) {
    String to = question.replyTo();
    if (to != null && !answered.getAndSet(true)) {
      try {
        broker.send(new Parcel(Parcel.Channel.REPLIES, to, null, headers, body), null);
      } catch (BusException unsent) {
        answered.set(false);
        throw unsent;
      }
    }
  }
}

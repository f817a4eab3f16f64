package dev.caryatid.mesh.bus;

import dev.caryatid.process.spi.Dialect;
import dev.caryatid.process.spi.Encoded;
import dev.caryatid.process.spi.Envelope;
import dev.caryatid.process.spi.Request;
import dev.caryatid.process.spi.Responder;
import dev.caryatid.process.spi.TraceContext;
import dev.caryatid.process.topic.Topics;
import dev.caryatid.sdk.BusException;
import dev.caryatid.sdk.NoHandlerException;
import org.jspecify.annotations.Nullable;

/** A request for one of this process's handlers, from a member or from the process itself. */
final class IncomingCall implements Request {
  /** Where the outcome goes. Neither method blocks. */
  interface Caller {
    void replied(Encoded reply);

    void failed(BusException failure);
  }

  record Question(
      long id,
      String topic,
      Dialect dialect,
      long timeoutNanos,
      @Nullable TraceContext trace,
      Encoded body) {
    void write(Frames frames, int limit) {
      frames
          .number(Frames.REQUEST)
          .number(id)
          .text(topic)
          .number(dialect == Dialect.V0_1 ? 0 : 1)
          .number(Math.ceilDiv(Math.max(0, timeoutNanos), 1_000_000))
          .trace(trace)
          .body(body.cbor(), limit);
    }
  }

  private final Exchange exchange;
  private final Question question;
  private final Caller caller;
  private final long since = System.nanoTime();

  IncomingCall(Exchange exchange, Question question, Caller caller) {
    this.exchange = exchange;
    this.question = question;
    this.caller = caller;
  }

  void run() {
    Responder handler = exchange.context.handlerFor(question.topic);
    if (handler == null) {
      fail(new NoHandlerException("no handler for " + Topics.quote(question.topic)));
    } else {
      handler.accept(this);
    }
  }

  @Override
  public void reply(Object body) {
    var reply = new Encoded(exchange.context.encode(body));
    if (!exchange.subscriptions.isEmpty()) {
      Audience watchers = exchange.subscriptions.of(question.dialect.responseTopic(topic(), "*"));
      if (!watchers.isEmpty()) {
        watchers.force(
            new Envelope(
                    question.dialect.responseTopic(topic(), Dialect.idWord(question.id)), reply)
                .withSubject(topic()));
      }
    }
    caller.replied(reply);
  }

  @Override
  public void fail(BusException failure) {
    caller.failed(failure);
  }

  @Override
  public String topic() {
    return question.topic;
  }

  @Override
  public Object body() {
    return question.body;
  }

  @Override
  public long remainingNanos() {
    return question.timeoutNanos - (System.nanoTime() - since);
  }

  @Override
  public @Nullable TraceContext trace() {
    return question.trace;
  }
}

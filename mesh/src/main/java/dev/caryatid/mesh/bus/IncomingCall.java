package dev.caryatid.mesh.bus;

import dev.caryatid.process.spi.Dialect;
import dev.caryatid.process.spi.Encoded;
import dev.caryatid.process.spi.Envelope;
import dev.caryatid.process.spi.Headers;
import dev.caryatid.process.spi.OutgoingRequest;
import dev.caryatid.process.spi.Request;
import dev.caryatid.process.spi.Responder;
import dev.caryatid.process.spi.TraceContext;
import dev.caryatid.process.topic.Topics;
import dev.caryatid.sdk.BusException;
import dev.caryatid.sdk.NoHandlerException;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.IntConsumer;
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
      Headers headers,
      Encoded body) {
    static Question of(OutgoingRequest request, Dialect dialect, Encoded body) {
      return new Question(
          request.id(),
          request.topic(),
          dialect,
          request.remainingNanos(),
          request.trace(),
          request.headers(),
          body);
    }

    void write(Frames frames, Member to) {
      frames
          .headers(WireHeaders.encode(headers, to))
          .number(Frames.REQUEST)
          .number(id)
          .text(topic)
          .number(dialect == Dialect.V0_1 ? 0 : 1)
          .number(Math.ceilDiv(Math.max(0, timeoutNanos), 1_000_000))
          .trace(trace)
          .body(body.cbor(), to.hello.maxMessageSize());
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

  /**
   * Runs a gather at this process's replicas of a pattern, or of a more specific one that the
   * caller has yet to learn of. {@code counted} is told their number before any answers.
   */
  static void runAtEveryReplica(
      Exchange exchange, Question question, String pattern, IntConsumer counted, Caller caller) {
    List<Responder> replicas =
        exchange.context.replicasFor(question.topic).stream()
            .filter(replica -> Topics.MOST_SPECIFIC_FIRST.compare(replica.pattern(), pattern) <= 0)
            .toList();
    counted.accept(replicas.size());
    for (Responder replica : replicas) {
      replica.acceptExclusively(new IncomingCall(exchange, question, new OneReplica(caller)));
    }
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
    // As in memory, watchers do not see a gather.
    if (!exchange.subscriptions.isEmpty() && !(caller instanceof OneReplica)) {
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

  @Override
  public Headers headers() {
    return question.headers;
  }

  /** A gather's answers share one id, so a replica's second would pass for another's first. */
  private static final class OneReplica implements Caller {
    private final Caller caller;
    private final AtomicBoolean answered = new AtomicBoolean();

    OneReplica(Caller caller) {
      this.caller = caller;
    }

    @Override
    public void replied(Encoded reply) {
      if (!answered.getAndSet(true)) {
        try {
          caller.replied(reply);
        } catch (BusException unsent) {
          caller.failed(unsent);
        }
      }
    }

    @Override
    public void failed(BusException failure) {
      if (!answered.getAndSet(true)) {
        caller.failed(failure);
      }
    }
  }
}

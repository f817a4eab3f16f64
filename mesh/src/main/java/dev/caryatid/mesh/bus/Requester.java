package dev.caryatid.mesh.bus;

import dev.caryatid.process.spi.Dialect;
import dev.caryatid.process.spi.Encoded;
import dev.caryatid.process.spi.Envelope;
import dev.caryatid.process.spi.OutgoingRequest;
import dev.caryatid.process.topic.Topics;
import dev.caryatid.sdk.BusException;
import dev.caryatid.sdk.NoHandlerException;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Sends this process's requests. One goes to another replica only if the first did not run it.
 *
 * <p>An attempt can be ended by its caller's timeout, by a reader and by the roster, each on its
 * own thread. Whoever sets {@code over} first cleans up, and only that one may try another replica.
 */
final class Requester {
  private final Exchange exchange;

  Requester(Exchange exchange) {
    this.exchange = exchange;
  }

  void request(OutgoingRequest request) {
    var body = new Encoded(exchange.context.encode(request.body()));
    if (!exchange.subscriptions.isEmpty()) {
      Dialect dialect = exchange.context.dialect();
      Audience watchers = exchange.subscriptions.of(dialect.requestTopic(request.topic(), "*"));
      if (!watchers.isEmpty()) {
        watchers.force(
            new Envelope(dialect.requestTopic(request.topic(), Dialect.idWord(request.id())), body)
                .withSubject(request.topic())
                .withCopyId(request.copyId())
                .withTrace(request.trace())
                .withHeaders(request.headers()));
      }
    }
    send(request, body, List.of());
  }

  private void send(OutgoingRequest request, Encoded body, List<Handlers.Replica> tried) {
    Handlers.Replica replica = exchange.handlers.choose(request.topic(), tried);
    if (replica == null) {
      request.noHandler();
    } else {
      new Attempt(request, body, replica, tried).begin();
    }
  }

  static BusException abandoned(@Nullable Member member, String cause, String topic) {
    return new BusException(
        "%s %s before a reply on %s; the request may have run"
            .formatted(member, cause, Topics.quote(topic)));
  }

  /** A request at one replica. */
  final class Attempt implements Pending {
    private final OutgoingRequest request;
    private final Encoded body;
    private final Handlers.Replica replica;
    private final List<Handlers.Replica> tried;
    private final AtomicBoolean over = new AtomicBoolean();

    private Attempt(
        OutgoingRequest request,
        Encoded body,
        Handlers.Replica replica,
        List<Handlers.Replica> tried) {
      this.request = request;
      this.body = body;
      this.replica = replica;
      this.tried = tried;
    }

    private void begin() {
      replica.running.incrementAndGet();
      Member member = replica.member;
      if (member != null) {
        member.requests.put(request.id(), this);
      }
      request.onEnd(this::leave);
      var question = IncomingCall.Question.of(request, exchange.context.dialect(), body);
      try {
        if (member == null) {
          new IncomingCall(exchange, question, this).run();
        } else if (!member.hurry(frames -> question.write(frames, member))) {
          tryAnother();
        }
      } catch (BusException failure) {
        request.fail(failure);
      }
    }

    /** Returns false if the attempt was over already. */
    private boolean leave() {
      if (over.getAndSet(true)) {
        return false;
      }
      replica.running.decrementAndGet();
      if (replica.member != null) {
        replica.member.requests.remove(request.id(), this);
      }
      return true;
    }

    private void tryAnother() {
      if (leave()) {
        send(request, body, Stream.concat(tried.stream(), Stream.of(replica)).toList());
      }
    }

    @Override
    public void replied(Encoded reply) {
      request.reply(reply);
    }

    @Override
    public void failed(BusException failure) {
      if (failure instanceof NoHandlerException) {
        tryAnother();
      } else {
        request.fail(failure);
      }
    }

    @Override
    public void abandon(String cause) {
      if (leave()) {
        request.fail(abandoned(replica.member, cause, request.topic()));
      }
    }
  }
}

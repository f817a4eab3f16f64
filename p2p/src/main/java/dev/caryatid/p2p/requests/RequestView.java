package dev.caryatid.p2p.requests;

import dev.caryatid.p2p.Arrivals;
import dev.caryatid.p2p.IncomingRequest;
import dev.caryatid.p2p.PeerException.Kind;
import dev.caryatid.p2p.PeerId;
import dev.caryatid.p2p.Requests;
import dev.caryatid.p2p.TopicFilter;
import dev.caryatid.p2p.calls.Format;
import dev.caryatid.p2p.calls.Pipe;
import dev.caryatid.p2p.concurrent.SafeLog;
import dev.caryatid.p2p.requests.RequestService.Receiver;
import dev.caryatid.p2p.wire.Text;
import java.time.Duration;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/** Request-response with bodies in one pair of formats. */
record RequestView<Q, R>(RequestService service, Format<Q> requests, Format<R> responses)
    implements Requests<Q, R> {
  private static final SafeLog log = new SafeLog("caryatid.p2p");
  private static final int MAX_UNREAD = 256;

  @Override
  public R send(PeerId peer, @Nullable String topic, Q request, Duration timeout) {
    return responses.decode(
        service.send(peer, new Messages.Request(topic, requests.encode(request)), timeout));
  }

  @Override
  public Registration handle(TopicFilter filter, Handler<Q, R> handler) {
    var receiver =
        new Receiver(
            filter, exchange -> Thread.startVirtualThread(() -> run(handler, exchange)), () -> {});
    service.add(receiver);
    return () -> service.remove(receiver);
  }

  private void run(Handler<Q, R> handler, Exchange exchange) {
    Q request = decodeOrRefuse(exchange);
    if (request == null) {
      return;
    }
    try {
      R response = handler.answer(exchange.sender, exchange.request.topic, request);
      exchange.respond(responses.encode(Objects.requireNonNull(response, "it returned null")));
    } catch (Throwable failure) {
      String error = SafeLog.messageOf(failure);
      log.warn("a handler failed on a request from {}: {}", exchange.sender, Text.quote(error));
      log.debug("the handler's failure", failure);
      exchange.fail(Kind.APPLICATION, error);
    }
  }

  private @Nullable Q decodeOrRefuse(Exchange exchange) {
    try {
      return requests.decode(exchange.request.data);
    } catch (Throwable misfit) {
      exchange.refuse(Kind.APPLICATION, SafeLog.messageOf(misfit));
      return null;
    }
  }

  @Override
  public Arrivals<IncomingRequest<Q, R>> receive(TopicFilter filter) {
    var inbox = new Inbox(filter);
    service.add(inbox.receiver);
    return inbox.pipe;
  }

  @Override
  public <A, B> Requests<A, B> json(Class<A> requestType, Class<B> responseType) {
    return new RequestView<>(service, Format.json(requestType), Format.json(responseType));
  }

  @Override
  public <A, B> Requests<A, B> cbor(Class<A> requestType, Class<B> responseType) {
    return new RequestView<>(service, Format.cbor(requestType), Format.cbor(responseType));
  }

  /** A stream of requests, and those of them that are still unanswered. */
  private final class Inbox {
    final Pipe<IncomingRequest<Q, R>> pipe = new Pipe<>(MAX_UNREAD, this::closed);
    final Receiver receiver;

    private final Set<Exchange> unanswered = ConcurrentHashMap.newKeySet();

    Inbox(TopicFilter filter) {
      receiver = new Receiver(filter, this::accept, pipe::close);
    }

    private void accept(Exchange exchange) {
      Q request = decodeOrRefuse(exchange);
      if (request == null) {
        return;
      }
      unanswered.add(exchange);
      var unused = exchange.response.thenRun(() -> unanswered.remove(exchange));
      if (!pipe.offer(new Incoming<>(exchange, request, responses))
          && unanswered.remove(exchange)) {
        exchange.refuse(Kind.OVERLOADED, "the receiver has " + MAX_UNREAD + " requests unread");
      }
    }

    private void closed() {
      service.remove(receiver);
      for (Exchange exchange : Set.copyOf(unanswered)) {
        if (unanswered.remove(exchange)) {
          exchange.refuse(Kind.APPLICATION, "the receiver closed without answering");
        }
      }
    }
  }

  private record Incoming<Q, R>(Exchange exchange, Q data, Format<R> responses)
      implements IncomingRequest<Q, R> {
    @Override
    public PeerId sender() {
      return exchange.sender;
    }

    @Override
    public Optional<String> topic() {
      return Optional.ofNullable(exchange.request.topic);
    }

    @Override
    public boolean respond(R response) {
      return exchange.respond(responses.encode(response));
    }

    @Override
    public boolean respondWithError(String error) {
      return exchange.fail(Kind.APPLICATION, error);
    }

    @Override
    public boolean isOpen() {
      return !exchange.response.isDone();
    }
  }
}

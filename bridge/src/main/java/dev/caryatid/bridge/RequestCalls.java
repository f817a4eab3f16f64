package dev.caryatid.bridge;

import dev.caryatid.bridge.proto.Messages;
import dev.caryatid.p2p.Arrivals;
import dev.caryatid.p2p.IncomingRequest;
import dev.caryatid.p2p.PeerException;
import dev.caryatid.p2p.PeerId;
import dev.caryatid.p2p.Requests;
import dev.caryatid.p2p.TopicFilter;
import io.vertx.grpc.common.GrpcStatus;
import java.security.SecureRandom;
import java.time.Duration;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/**
 * The calls that send, receive and answer peers' requests.
 *
 * <p>A browser answers on another connection than it receives on, so only its {@code seq} ties an
 * answer to a request. Each is therefore random, which keeps one client from answering for another.
 */
final class RequestCalls {
  /** With this many unanswered, a stream is sent no more. */
  static final int MAX_UNANSWERED = 1024;

  /** JavaScript's numbers are exact up to here. */
  private static final long SEQ_BOUND = 1L << 53;

  private static final Duration SWEEP = Duration.ofSeconds(1);
  private static final Duration PAUSE = Duration.ofMillis(10);

  private final Requests<byte[], byte[]> requests;
  private final Duration timeout;
  private final SecureRandom random = new SecureRandom();
  private final Map<Long, IncomingRequest<byte[], byte[]>> unanswered = new ConcurrentHashMap<>();

  RequestCalls(Requests<byte[], byte[]> requests, Duration timeout) {
    this.requests = requests;
    this.timeout = timeout;
  }

  /** As in hyveOS, what the peer said or left unsaid is a response, and the rest a status. */
  Messages.Response send(Messages.SendRequest request) {
    PeerId peer = PeerId.parse(request.getPeer().getPeerId());
    Messages.OptionalTopic topic = request.getMsg().getTopic();
    var response = Messages.Response.newBuilder();
    try {
      byte[] data = request.getMsg().getData().getData().toByteArray();
      response.setData(
          Values.data(
              requests.send(
                  peer, topic.hasTopic() ? topic.getTopic().getTopic() : null, data, timeout)));
    } catch (PeerException failure) {
      switch (failure.kind()) {
        case APPLICATION, TOPIC_NOT_SUBSCRIBED, TIMEOUT ->
            response.setError(String.valueOf(failure.getMessage()));
        default -> throw failure;
      }
    }
    return response.build();
  }

  /** Closing the arrivals is what fails the requests that the client left unanswered. */
  void receive(Messages.OptionalTopicQuery query, Replies replies) throws InterruptedException {
    Set<Long> handedOut = new HashSet<>();
    try (Arrivals<IncomingRequest<byte[], byte[]>> arrivals = requests.receive(filter(query))) {
      replies.begin();
      while (!Thread.currentThread().isInterrupted()) {
        handedOut.removeIf(this::forgetIfOver);
        if (handedOut.size() >= MAX_UNANSWERED) {
          Thread.sleep(PAUSE);
          continue;
        }
        IncomingRequest<byte[], byte[]> request = arrivals.next(SWEEP).orElse(null);
        if (request != null && request.isOpen()) {
          long seq = remember(request);
          handedOut.add(seq);
          replies.send(message(seq, request));
        }
      }
    } finally {
      handedOut.forEach(unanswered::remove);
    }
  }

  void respond(Messages.SendResponse answer) {
    Messages.Response response = answer.getResponse();
    if (!response.hasData() && !response.hasError()) {
      throw new IllegalArgumentException("a response needs data or an error");
    }
    IncomingRequest<byte[], byte[]> request = unanswered.remove(answer.getSeq());
    if (request == null) {
      throw new Refusal(
          GrpcStatus.NOT_FOUND,
          "no request with seq %s awaits an answer: it is unknown, answered or over"
              .formatted(Long.toUnsignedString(answer.getSeq())));
    }
    // Losing the race against another receiver is no fault of this client's.
    if (response.hasData()) {
      request.respond(response.getData().getData().toByteArray());
    } else {
      request.respondWithError(response.getError());
    }
  }

  private long remember(IncomingRequest<byte[], byte[]> request) {
    long seq;
    do {
      seq = random.nextLong(1, SEQ_BOUND);
    } while (unanswered.putIfAbsent(seq, request) != null);
    return seq;
  }

  private boolean forgetIfOver(long seq) {
    return unanswered.computeIfPresent(seq, (key, request) -> request.isOpen() ? request : null)
        == null;
  }

  private static TopicFilter filter(Messages.OptionalTopicQuery optional) {
    if (!optional.hasQuery()) {
      return TopicFilter.none();
    }
    Messages.TopicQuery query = optional.getQuery();
    return switch (query.getQueryCase()) {
      case TOPIC -> TopicFilter.topic(query.getTopic().getTopic());
      case REGEX -> TopicFilter.regex(query.getRegex());
      case QUERY_NOT_SET -> throw new IllegalArgumentException("a query needs a topic or a regex");
    };
  }

  private static Messages.RecvRequest message(long seq, IncomingRequest<byte[], byte[]> request) {
    var topic = Messages.OptionalTopic.newBuilder();
    request.topic().ifPresent(name -> topic.getTopicBuilder().setTopic(name));
    return Messages.RecvRequest.newBuilder()
        .setSeq(seq)
        .setPeer(Values.peer(request.sender()))
        .setMsg(Messages.Message.newBuilder().setData(Values.data(request.data())).setTopic(topic))
        .build();
  }
}

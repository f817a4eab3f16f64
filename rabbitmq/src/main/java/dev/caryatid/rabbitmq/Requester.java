package dev.caryatid.rabbitmq;

import static dev.caryatid.process.broker.BrokerTopics.quote;

import com.rabbitmq.client.AMQP.BasicProperties;
import com.rabbitmq.client.Channel;
import com.rabbitmq.client.Return;
import dev.caryatid.process.broker.GatherTally;
import dev.caryatid.process.spi.BusContext;
import dev.caryatid.process.spi.Dialect;
import dev.caryatid.process.spi.OutgoingRequest;
import dev.caryatid.sdk.BusException;
import java.io.IOException;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/** Sends a process's requests, and matches them with responses, failures and returns by id. */
final class Requester implements ConnectionSupervisor.Part {
  final Gatherer gatherer;

  private final BusContext context;
  private final Topology topology;
  private final ConnectionSupervisor supervisor;
  private final Sender sender;
  private final Map<String, OutgoingRequest> sent = new ConcurrentHashMap<>();
  private volatile @Nullable ReplyQueue replies;

  Requester(BusContext context, Topology topology, ConnectionSupervisor supervisor, Sender sender) {
    this.context = context;
    this.topology = topology;
    this.supervisor = supervisor;
    this.sender = sender;
    this.gatherer = new Gatherer(context, topology, sender, () -> replies);
  }

  void request(OutgoingRequest request) {
    sender.postRequest(new Question(request, sender.encode(request.body())));
  }

  /** The broker returns a request that no queue took. */
  void returned(Return returned) {
    if (GatherProtocol.QUESTION.equals(returned.getProperties().getType())) {
      gatherer.returned(returned.getProperties());
      return;
    }
    OutgoingRequest request =
        find(AmqpProperties.parse(returned.getRoutingKey(), returned.getProperties()));
    if (request != null) {
      request.noHandler();
    }
  }

  private void answered(String key, BasicProperties properties, byte[] body) {
    if (GatherTally.isAnswer(name -> AmqpHeaders.get(properties, name))) {
      gatherer.answered(properties, body);
      return;
    }
    if (AmqpProperties.FAILURE.equals(properties.getType())) {
      OutgoingRequest request = sent.get(String.valueOf(properties.getCorrelationId()));
      if (request != null) {
        request.fail(AmqpProperties.readFailure(properties));
      }
      return;
    }
    AmqpProperties.Suffixed parts = AmqpProperties.parse(key, properties);
    OutgoingRequest request = parts == null || parts.isRequest() ? null : find(parts);
    if (request != null) {
      request.reply(FrameFilter.message(body, context.maxMessageSize()));
    }
  }

  private @Nullable OutgoingRequest find(AmqpProperties.@Nullable Suffixed parts) {
    OutgoingRequest request = parts == null ? null : sent.get(parts.id());
    return parts != null && request != null && request.topic().equals(parts.topic())
        ? request
        : null;
  }

  @Override
  public void connected(Session session) throws IOException {
    Channel channel = session.consumer().newChannel();
    var queue = new ReplyQueue(topology, channel, context.dialect());
    channel.basicConsume(
        queue.name,
        true,
        (tag, answer) ->
            answered(
                answer.getEnvelope().getRoutingKey(), answer.getProperties(), answer.getBody()),
        tag -> supervisor.lose(session, new IOException("the reply queue was deleted")));
    channel.addShutdownListener(cause -> supervisor.lose(session, cause));
    replies = queue;
  }

  /** Restores the bindings of the reply queue. */
  void rebind(Channel channel) throws IOException {
    ReplyQueue queue = replies;
    if (queue != null) {
      queue.rebind(channel);
    }
  }

  /** The answers to what was sent went to a queue that is gone. */
  @Override
  public void disconnected(Session session, String cause) {
    replies = null;
    sent.values().forEach(this::failAsLost);
  }

  private void failAsLost(OutgoingRequest request) {
    request.fail(
        new BusException(
            "bus %s lost its connection before a reply on %s; the request may have run"
                .formatted(context.id(), quote(request.topic()))));
  }

  private final class Question implements OutgoingMessage {
    private final OutgoingRequest request;
    private final byte[] body;
    private final int size;

    Question(OutgoingRequest request, byte[] body) {
      this.request = request;
      this.body = body;
      this.size = body.length + sender.sizeOf(request.headers());
    }

    @Override
    public int size() {
      return size;
    }

    @Override
    public boolean isExpired() {
      return request.remainingNanos() <= 0;
    }

    @Override
    public @Nullable Publication prepare() throws IOException {
      String id = Dialect.idWord(request.id());
      sent.put(id, request);
      request.onEnd(() -> sent.remove(id));
      ReplyQueue queue = replies;
      if (queue == null) {
        failAsLost(request);
        return null;
      }
      queue.listenFor(request.topic());
      Dialect dialect = context.dialect();
      BasicProperties properties =
          AmqpProperties.request(dialect, request.copyId(), request.remainingNanos(), queue.name);
      return new Publication(
          topology.exchange,
          dialect.requestTopic(request.topic(), id),
          true,
          AmqpHeaders.add(AmqpProperties.traced(properties, request.trace()), request.headers()),
          body);
    }

    @Override
    public void refused(String cause) {
      request.fail(
          new BusException(
              "bus %s could not send the request on %s, as %s"
                  .formatted(context.id(), quote(request.topic()), cause)));
    }
  }
}

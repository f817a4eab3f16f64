package dev.caryatid.rabbitmq;

import static dev.caryatid.process.broker.BrokerTopics.quote;

import com.rabbitmq.client.AMQP.BasicProperties;
import dev.caryatid.process.broker.GatherTally;
import dev.caryatid.process.spi.BusContext;
import dev.caryatid.process.spi.Dialect;
import dev.caryatid.process.spi.Gathering;
import dev.caryatid.process.spi.OutgoingRequest;
import dev.caryatid.sdk.BusException;
import dev.caryatid.sdk.InvalidTopicException;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Sends a process's gathers, as {@link GatherProtocol} describes, and counts their answers. One
 * that loses its connection ends incomplete at its timeout.
 */
final class Gatherer {
  private final BusContext context;
  private final Topology topology;
  private final Sender sender;
  private final Supplier<@Nullable ReplyQueue> replies;
  private final Map<String, Question> open = new ConcurrentHashMap<>();

  Gatherer(
      BusContext context,
      Topology topology,
      Sender sender,
      Supplier<@Nullable ReplyQueue> replies) {
    this.context = context;
    this.topology = topology;
    this.sender = sender;
    this.replies = replies;
  }

  void gather(Gathering gathering) {
    var question = new Question(gathering);
    open.put(question.id, question);
    gathering.onEnd(() -> open.remove(question.id));
    sender.postRequest(question);
  }

  void returned(BasicProperties properties) {
    Question question = open.get(String.valueOf(properties.getCorrelationId()));
    if (question != null) {
      question.askMoreWidely();
    }
  }

  void answered(BasicProperties properties, byte[] body) {
    Question question = open.get(String.valueOf(properties.getCorrelationId()));
    OutgoingRequest replica =
        question == null ? null : question.tally.admit(name -> AmqpHeaders.get(properties, name));
    if (replica == null) {
      return;
    }
    if (AmqpProperties.FAILURE.equals(properties.getType())) {
      replica.fail(AmqpProperties.readFailure(properties));
    } else {
      replica.reply(FrameFilter.message(body, context.maxMessageSize()));
    }
  }

  /**
   * One gather. Its rank changes only between a return and the next send, which the sender's queue
   * orders. Its counts belong to the thread that reads the replies.
   */
  private final class Question implements OutgoingMessage {
    final Gathering gathering;
    final GatherTally tally;
    final String id;
    private final byte[] body;
    private final int size;
    private final int exactRank;
    private volatile int rank;

    /**
     * Whether the next send only tests for the queue of the topic's own handlers. If that exists
     * though nobody took the question, they are of release 0.1.0, and drop the probe.
     */
    private volatile boolean probing;

    Question(Gathering gathering) {
      this.gathering = gathering;
      tally = new GatherTally(gathering);
      id = Dialect.idWord(gathering.id());
      body = sender.encode(gathering.body());
      size = body.length + sender.sizeOf(gathering.headers());
      exactRank = GatherProtocol.rank(gathering.topic());
      rank = exactRank;
      if (!Topology.fitsKey(GatherProtocol.routingKey(rank, gathering.topic()))) {
        throw new InvalidTopicException(
            "topic " + quote(gathering.topic()) + " is too long for a gather");
      }
    }

    void askMoreWidely() {
      if (rank == 0) {
        gathering.noHandler();
        return;
      }
      probing = rank == exactRank && !probing;
      rank = probing ? rank : rank - 1;
      if (!sender.post(this)) {
        RabbitMqBus.log.warn(
            "bus {} has too many requests waiting, so a gather on {} will be incomplete",
            context.id(),
            quote(gathering.topic()));
      }
    }

    @Override
    public int size() {
      return size;
    }

    @Override
    public boolean isExpired() {
      return gathering.remainingNanos() <= 0;
    }

    @Override
    public @Nullable Publication prepare() {
      ReplyQueue queue = replies.get();
      if (queue == null) {
        return null;
      }
      String topic = gathering.topic();
      BasicProperties properties =
          GatherProtocol.question(id, gathering.remainingNanos(), queue.name);
      if (probing) {
        return new Publication("", topology.ofHandlers(topic), true, properties, new byte[0]);
      } else {
        return new Publication(
            topology.gatherExchange,
            GatherProtocol.routingKey(rank, topic),
            true,
            AmqpHeaders.add(
                AmqpProperties.traced(properties, gathering.trace()), gathering.headers()),
            body);
      }
    }

    @Override
    public void refused(String cause) {
      gathering.fail(
          new BusException(
              "bus %s could not send the gather on %s, as %s"
                  .formatted(context.id(), quote(gathering.topic()), cause)));
      gathering.expect(1);
    }
  }
}

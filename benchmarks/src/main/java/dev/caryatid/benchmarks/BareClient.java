package dev.caryatid.benchmarks;

import com.rabbitmq.client.AMQP.BasicProperties;
import com.rabbitmq.client.Channel;
import com.rabbitmq.client.Connection;
import com.rabbitmq.client.ConnectionFactory;
import com.rabbitmq.client.DeliverCallback;
import java.io.IOException;
import java.util.NavigableSet;
import java.util.Set;
import java.util.concurrent.ConcurrentSkipListSet;
import java.util.concurrent.Semaphore;

/**
 * Traffic on RabbitMQ's own client, with the bus's default window, prefetch and batch of
 * acknowledgements. It encodes nothing. Requests use direct reply-to, without confirms or timeouts,
 * or else {@code sameWire} has them ask of the broker what ours do.
 */
final class BareClient {
  private static final int WINDOW = 4096;
  private static final int PREFETCH = 1024;
  private static final int ACK_BATCH = PREFETCH / 4;
  private static final String EXCHANGE = "bench";
  private static final String DIRECT_REPLY_TO = "amq.rabbitmq.reply-to";

  private final byte[] body = new byte[OverWire.BODY_BYTES];
  private final Semaphore window = new Semaphore(WINDOW);
  private final NavigableSet<Long> unconfirmed = new ConcurrentSkipListSet<>();
  private final Counter counter = new Counter(OverWire.BATCH);
  private final Semaphore answered = new Semaphore(0);
  private final Channel messages;
  private final Channel requests;
  private final String replyTo;
  private final boolean sameWire;
  private long requestId = 1L << 60;

  BareClient(String url, boolean sameWire) throws Exception {
    this.sameWire = sameWire;
    var factory = new ConnectionFactory();
    factory.setUri(url);
    Connection sender = factory.newConnection();
    Connection receiver = factory.newConnection();

    messages = sender.createChannel();
    messages.exchangeDeclare(EXCHANGE, "topic");
    messages.confirmSelect();
    // A refused message keeps its place in the window, which fails the flush.
    messages.addConfirmListener(this::confirmed, (tag, multiple) -> {});
    consume(receiver.createChannel(), "bench.publish", (tag, delivery) -> counter.add());

    requests = sender.createChannel();
    replyTo = sameWire ? requests.queueDeclare().getQueue() : DIRECT_REPLY_TO;
    if (sameWire) {
      requests.queueBind(replyTo, EXCHANGE, "bench.request.*.response");
    }
    requests.basicConsume(replyTo, true, (tag, delivery) -> answered.release(), tag -> {});
    Channel handler = receiver.createChannel();
    consume(
        handler,
        sameWire ? "bench.request.*" : "bench.request",
        (tag, delivery) -> {
          if (sameWire) {
            handler.basicPublish(
                EXCHANGE,
                delivery.getEnvelope().getRoutingKey() + ".response",
                null,
                delivery.getBody());
            return;
          }
          BasicProperties asked = delivery.getProperties();
          var reply = new BasicProperties.Builder().correlationId(asked.getCorrelationId());
          handler.basicPublish("", asked.getReplyTo(), reply.build(), delivery.getBody());
        });
  }

  private static void consume(Channel channel, String topic, DeliverCallback work)
      throws IOException {
    String queue = channel.queueDeclare().getQueue();
    channel.queueBind(queue, EXCHANGE, topic);
    channel.basicQos(PREFETCH);
    channel.basicConsume(
        queue,
        false,
        (tag, delivery) -> {
          work.handle(tag, delivery);
          long number = delivery.getEnvelope().getDeliveryTag();
          if (number % ACK_BATCH == 0) {
            channel.basicAck(number, true);
          }
        },
        tag -> {});
  }

  private void confirmed(long tag, boolean multiple) {
    Set<Long> done = unconfirmed.subSet(multiple ? 0 : tag, true, tag, true);
    int count = done.size();
    done.clear();
    window.release(count);
  }

  private void publish() throws IOException, InterruptedException {
    Workload.take(window, 1);
    unconfirmed.add(messages.getNextPublishSeqNo());
    messages.basicPublish(EXCHANGE, "bench.publish", null, body);
  }

  private void flush() throws InterruptedException {
    Workload.take(window, WINDOW);
    window.release(WINDOW);
  }

  private void request() throws IOException {
    String id = Long.toHexString(++requestId);
    var properties = new BasicProperties.Builder().replyTo(replyTo);
    if (sameWire) {
      requests.basicPublish(
          EXCHANGE, "bench.request." + id, true, properties.expiration("5000").build(), body);
    } else {
      requests.basicPublish(EXCHANGE, "bench.request", properties.correlationId(id).build(), body);
    }
  }

  /** Publishes if no requests are to be in flight. */
  Workload workload(int inFlight) {
    return () -> inFlight == 0 ? publishBatch() : requestBatch(inFlight);
  }

  private int publishBatch() throws IOException, InterruptedException {
    for (int i = 0; i < OverWire.BATCH; i++) {
      publish();
    }
    flush();
    counter.awaitBatch();
    return OverWire.BATCH;
  }

  private int requestBatch(int inFlight) throws IOException, InterruptedException {
    int total = inFlight * OverWire.requestsEach(inFlight);
    answered.release(inFlight);
    for (int i = 0; i < total; i++) {
      Workload.take(answered, 1);
      request();
    }
    Workload.take(answered, inFlight);
    return total;
  }
}

package dev.caryatid.rabbitmq;

import com.rabbitmq.client.AMQP.BasicProperties;
import com.rabbitmq.client.Channel;
import java.io.IOException;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicBoolean;

/** Puts messages straight into queues, and finds out whether they are there. For one thread. */
final class QueueWriter {
  /** Covers the election of a quorum queue's leader. */
  private static final long CONFIRM_MILLIS = 15_000;

  final Channel channel;

  private final AtomicBoolean returned = new AtomicBoolean();

  QueueWriter(Session session) throws IOException {
    channel = session.publisher().newChannel();
    channel.confirmSelect();
    channel.addReturnListener(message -> returned.set(true));
  }

  void write(String queue, BasicProperties properties, byte[] body) throws IOException {
    channel.basicPublish("", queue, true, properties, body);
  }

  /**
   * Waits for the broker, and returns whether all that was written since the last call is stored.
   */
  boolean confirm() throws InterruptedException, TimeoutException {
    boolean accepted = channel.waitForConfirms(CONFIRM_MILLIS);
    return !returned.getAndSet(false) && accepted;
  }
}

package dev.caryatid.rabbitmq;

import static dev.caryatid.rabbitmq.RabbitMqBus.log;

import com.rabbitmq.client.AMQP.BasicProperties;
import com.rabbitmq.client.Channel;
import com.rabbitmq.client.GetResponse;
import com.rabbitmq.client.ShutdownSignalException;
import dev.caryatid.process.spi.BusContext;
import dev.caryatid.process.spi.DeadLetterQueue;
import dev.caryatid.process.spi.Encoded;
import dev.caryatid.sdk.BusException;
import java.io.IOException;
import java.util.HashSet;
import java.util.Set;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The dead-letter queue of a durable bus.
 *
 * <p>A message is never in it without being safe: its copy is confirmed before the original is
 * acknowledged. Nor is a letter ever returned to the queue, as RabbitMQ 4 discards a message after
 * 20 returns. To look at the letters, each is moved from the head of the queue to its tail.
 */
final class DeadLetters implements DeadLetterQueue, ConnectionSupervisor.Part {
  /** Letters that stay share a confirm. A kill leaves up to this many twice. */
  private static final int BATCH = 64;

  private static final long IDLE_SECONDS = 5;

  /** Written by the {@link TopologyAuditor}. */
  volatile long count;

  private final BusContext context;
  private final Topology topology;
  private final AtomicInteger pending = new AtomicInteger();

  /** Its queue holds unacknowledged deliveries, so the prefetches bound it. */
  private final ThreadPoolExecutor thread;

  private volatile @Nullable Session session;

  /** The thread's own. */
  private @Nullable QueueWriter writer;

  DeadLetters(BusContext context, Topology topology) {
    this.context = context;
    this.topology = topology;
    this.thread =
        new ThreadPoolExecutor(
            0,
            1,
            IDLE_SECONDS,
            TimeUnit.SECONDS,
            new LinkedBlockingQueue<>(),
            Thread.ofPlatform()
                .daemon()
                .name("caryatid " + context.id() + " dead letters")
                .factory());
  }

  @Override
  public void connected(Session connected) {
    session = connected;
  }

  @Override
  public void disconnected(Session lost, String cause) {
    session = null;
  }

  /** Stores a failed delivery with its error. If that fails, the broker stores it without. */
  void add(QueueConsumer.Arrival arrival, DeadLetterHeaders.Failure failure) {
    pending.incrementAndGet();
    thread.execute(
        () -> {
          if (arrival.body().isWhole() && store(arrival, failure)) {
            arrival.ticket().acknowledge();
          } else {
            arrival.ticket().reject(false);
          }
          pending.decrementAndGet();
        });
  }

  private boolean store(QueueConsumer.Arrival arrival, DeadLetterHeaders.Failure failure) {
    Session current = session;
    // After a lost connection the broker delivers the message again.
    if (current == null || !arrival.ticket().isOnOpenChannel()) {
      return false;
    }
    try {
      if (writer == null || !writer.channel.isOpen()) {
        writer = new QueueWriter(current);
      }
      writer.write(
          topology.deadLetters(),
          DeadLetterHeaders.ofFailure(arrival.properties(), topology.exchange, failure),
          arrival.body().cbor());
      return writer.confirm();
    } catch (Throwable unstored) {
      log.warn(
          "bus {} stores a dead letter without its error: {}",
          context.id(),
          BrokerErrors.text(unstored));
      return false;
    }
  }

  /** Returns how many failed deliveries are still to be stored. */
  int backlog() {
    return pending.get();
  }

  @Override
  public long count() {
    return count;
  }

  @Override
  public void visit(Function<Entry, Action> choice, Outcomes outcomes) {
    Session current = session;
    if (current == null) {
      throw new BusException("bus " + context.id() + " is not connected");
    }
    try {
      var visit = new Visit(new QueueWriter(current), current.consumer().newChannel(), outcomes);
      try {
        visit.run(choice);
      } finally {
        visit.writer.channel.abort();
        visit.reader.abort();
      }
    } catch (InterruptedException interrupted) {
      Thread.currentThread().interrupt();
      throw new BusException(
          "interrupted among the dead letters of bus " + context.id(), interrupted);
    } catch (IOException | TimeoutException | ShutdownSignalException failure) {
      throw new BusException(
          "bus %s cannot go through its dead letters: %s"
              .formatted(context.id(), BrokerErrors.text(failure)));
    }
  }

  /** One pass over the letters that are there at its start. It holds the id of each. */
  private final class Visit {
    final QueueWriter writer;
    final Channel reader;
    private final Outcomes outcomes;
    private final Set<String> seen = new HashSet<>();
    private final Set<String> removed = new HashSet<>();
    private long lastTag;
    private int unsettled;

    Visit(QueueWriter writer, Channel reader, Outcomes outcomes) {
      this.writer = writer;
      this.reader = reader;
      this.outcomes = outcomes;
    }

    void run(Function<Entry, Action> choice)
        throws IOException, InterruptedException, TimeoutException {
      String queue = topology.deadLetters();
      for (long left = reader.messageCount(queue); left > 0; left--) {
        GetResponse letter = reader.basicGet(queue, false);
        if (letter == null) {
          break;
        }
        Encoded body = FrameFilter.message(letter.getBody(), context.maxMessageSize());
        if (!body.isWhole()) {
          settle();
          throw new BusException("a dead letter is over max-message-size; raise that to go on");
        }
        BasicProperties properties = DeadLetterHeaders.toKeep(letter.getProps());
        Entry entry = DeadLetterHeaders.read(properties, body, topology);
        // A letter seen before is a spare copy. If that one stayed, this may be that very one
        // again.
        Action action = removed.contains(entry.id()) ? Action.DROP : Action.KEEP;
        boolean first = seen.add(entry.id());
        action = first ? choice.apply(entry) : action;
        boolean gone =
            action == Action.DROP || (action == Action.RETRY && retry(entry, properties));
        if (!gone) {
          writer.write(queue, properties, letter.getBody());
        }
        lastTag = letter.getEnvelope().getDeliveryTag();
        if (++unsettled == BATCH || gone) {
          settle();
        }
        if (gone && first) {
          removed.add(entry.id());
          outcomes.done(entry);
        }
      }
      settle();
    }

    private boolean retry(Entry entry, BasicProperties properties)
        throws IOException, InterruptedException, TimeoutException {
      String queue = DeadLetterHeaders.queueOf(properties);
      if (queue == null || entry.topic() == null || !topology.owns(queue)) {
        outcomes.failed(entry, "it does not say which topic and group it is from");
        return false;
      }
      settle();
      writer.write(
          queue, DeadLetterHeaders.toRetry(properties, entry.topic()), entry.body().cbor());
      if (writer.confirm()) {
        return true;
      }
      outcomes.failed(entry, "the queue that it failed in is gone or full");
      return false;
    }

    private void settle() throws IOException, InterruptedException, TimeoutException {
      if (unsettled == 0) {
        return;
      }
      if (!writer.confirm()) {
        throw new IOException("the broker did not take back the letters that stay");
      }
      reader.basicAck(lastTag, true);
      unsettled = 0;
    }
  }
}

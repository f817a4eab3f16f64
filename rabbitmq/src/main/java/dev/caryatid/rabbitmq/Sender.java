package dev.caryatid.rabbitmq;

import static dev.caryatid.rabbitmq.RabbitMqBus.log;

import com.rabbitmq.client.ReturnCallback;
import dev.caryatid.process.spi.BusContext;
import dev.caryatid.process.spi.Headers;
import dev.caryatid.process.spi.Patience;
import dev.caryatid.sdk.MessageFormatException;
import dev.caryatid.sdk.OverloadedException;
import java.io.IOException;
import java.time.Duration;
import java.util.Objects;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * The one thread that writes events, requests and answers to the publishing connection. Modules
 * only queue for it, so a broker that has stopped reading holds them up in waits that can time out,
 * be interrupted and be logged.
 */
final class Sender implements ConnectionSupervisor.Part {
  /** How soon an idle sender lets go of expired requests, and sees a wake-up that it missed. */
  private static final Duration LOOK_AGAIN = Duration.ofSeconds(1);

  /** Room in a message's header frame for its other properties, with the trace context. */
  private static final int OTHER_PROPERTIES_BYTES = 1536;

  /**
   * How long a refused exchange keeps the process from being ready. It has to end by itself: a
   * process that is not ready may get no request, and so never find that its replies work again.
   */
  private static final Duration BARRED = Duration.ofSeconds(10);

  final ConfirmWindow window;

  private final BusContext context;
  private final ConnectionSupervisor supervisor;
  private final EventLane events;
  private final RequestLane requests;
  private final Thread thread;
  private volatile @Nullable Session session;
  private volatile @Nullable String obstacle;
  private volatile int brokerLimit = Integer.MAX_VALUE;
  private volatile long barredUntil = System.nanoTime();
  private volatile int frameMax;
  private volatile boolean writing;
  private volatile boolean closed;

  Sender(
      BusContext context, Settings settings, Topology topology, ConnectionSupervisor supervisor) {
    this.context = context;
    this.supervisor = supervisor;
    this.window = new ConfirmWindow(context, settings, this::obstacle);
    this.events = new EventLane(this, topology, supervisor, window);
    this.requests = new RequestLane(this, topology, supervisor);
    this.thread =
        Thread.ofPlatform()
            .daemon()
            .name("caryatid " + context.id() + " sender")
            .unstarted(this::run);
  }

  /** Starts the thread. {@code onReturn} hears of requests that no queue took. */
  void start(ReturnCallback onReturn) {
    requests.onReturn = onReturn;
    thread.start();
  }

  String busId() {
    return context.id();
  }

  void wake() {
    LockSupport.unpark(thread);
  }

  /** Remembers a refusal: later messages over a size limit then fail where they are sent. */
  void learn(Refusal refusal) {
    brokerLimit = Math.min(brokerLimit, refusal.sizeLimit());
    if (refusal.kind() == Refusal.Kind.EXCHANGE) {
      barredUntil = System.nanoTime() + BARRED.toNanos();
    }
  }

  /** Returns a message's bytes, unless the broker has shown that it would refuse them. */
  byte[] encode(Object message) {
    byte[] body = context.encode(message);
    if (body.length > brokerLimit) {
      throw new MessageFormatException(
          "the message is %d bytes; the broker's max_message_size is %d"
              .formatted(body.length, brokerLimit));
    }
    return body;
  }

  /** Returns the bytes that headers take, unless they would not fit the one frame they have. */
  int sizeOf(Headers headers) {
    int size = AmqpHeaders.size(headers);
    if (size > 0 && frameMax > 0 && size + OTHER_PROPERTIES_BYTES > frameMax) {
      throw new MessageFormatException(
          "the headers are %d bytes; the broker's frame_max of %d leaves room for %d"
              .formatted(size, frameMax, frameMax - OTHER_PROPERTIES_BYTES));
    }
    return size;
  }

  void publish(ConfirmWindow.Event event, Patience patience) {
    window.add(event, patience);
    wake();
  }

  /** Queues a request or a gather without blocking, or throws. */
  void postRequest(OutgoingMessage request) {
    if (!post(request)) {
      throw new OverloadedException(
          "too many requests wait to be sent on bus " + context.id() + ": " + obstacle());
    }
  }

  /** Queues a request or an answer without blocking, or returns false because too many wait. */
  boolean post(OutgoingMessage message) {
    boolean queued = requests.post(message);
    wake();
    return queued;
  }

  /** Returns how much is yet to be written or confirmed. */
  long backlog() {
    return requests.backlog() + (writing ? 1 : 0) + window.size();
  }

  /** Returns how many events, requests and answers have been given up. */
  long lost() {
    return window.lost() + requests.refused();
  }

  /**
   * Returns false while the broker blocks publishers, or will not let them write to the exchange.
   */
  boolean works() {
    return obstacle == null && events.fault == null && System.nanoTime() - barredUntil >= 0;
  }

  String obstacle() {
    String known = obstacle;
    return known != null
        ? known
        : Objects.requireNonNullElse(events.fault, "the broker is slow to confirm");
  }

  private void run() {
    while (!closed) {
      try {
        sendAll();
        awaitWork();
      } catch (Throwable failure) {
        log.error("bus {} failed in sending: {}", context.id(), BrokerErrors.text(failure));
        LockSupport.parkNanos(this, PublishLane.RETRY.toNanos());
      }
    }
  }

  private void sendAll() {
    Session current = session;
    if (current == null) {
      return;
    }
    try {
      writing = true;
      for (boolean more = true; more; ) {
        more = requests.sendNext();
        more |= events.sendNext();
      }
      current.publisher().frames().flushBatch();
    } catch (IOException | RuntimeException failure) {
      supervisor.lose(current, failure);
    } finally {
      writing = false;
    }
  }

  private void awaitWork() {
    // A lock or a socket may have used up the permit of an unpark that came meanwhile.
    if (session == null || !(requests.hasWork() || events.hasWork())) {
      LockSupport.parkNanos(this, LOOK_AGAIN.toNanos());
      requests.dropExpired();
    }
  }

  @Override
  public void connected(Session connected) throws IOException {
    connected.publisher().frames().batchWritesOf(thread);
    frameMax = connected.publisher().connection.getFrameMax();
    connected
        .publisher()
        .connection
        .addBlockedListener(
            reason -> {
              obstacle = "the broker has blocked publishers (" + reason + ")";
              log.warn("bus {}: {}", context.id(), obstacle);
            },
            () -> {
              obstacle = null;
              log.info("bus {}: the broker has unblocked publishers", context.id());
            });
    obstacle = null;
    // An operator may have raised it.
    brokerLimit = Integer.MAX_VALUE;
    session = connected;
    requests.open(connected);
    events.open(connected);
  }

  @Override
  public void disconnected(Session lost, String cause) {
    obstacle = "the connection to " + lost.node() + " was lost (" + cause + ")";
    session = null;
    requests.disconnected(cause);
    events.disconnected(cause);
  }

  void close() {
    closed = true;
    window.close();
    wake();
  }
}

package dev.caryatid.rabbitmq;

import static dev.caryatid.rabbitmq.RabbitMqBus.log;

import com.rabbitmq.client.AMQP;
import com.rabbitmq.client.Channel;
import com.rabbitmq.client.ReturnCallback;
import com.rabbitmq.client.ShutdownSignalException;
import dev.caryatid.process.spi.BusContext;
import dev.caryatid.process.spi.Headers;
import dev.caryatid.process.spi.Patience;
import dev.caryatid.sdk.MessageFormatException;
import dev.caryatid.sdk.OverloadedException;
import java.io.IOException;
import java.security.SecureRandom;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.LockSupport;
import java.util.concurrent.locks.ReentrantLock;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * The one thread that writes to the publishing connection. Modules only queue for it, so a broker
 * that has stopped reading holds them up in waits that can time out, be interrupted and be logged.
 */
final class Sender implements ConnectionSupervisor.Part {
  private static final int MAX_QUEUED = 65_536;
  private static final Duration RETRY = Duration.ofMillis(250);

  /** How soon an idle sender lets go of expired letters, and sees a wake-up that it missed. */
  private static final Duration LOOK_AGAIN = Duration.ofSeconds(1);

  /** Room in a message's header frame for its other properties, with the trace context. */
  private static final int OTHER_PROPERTIES_BYTES = 1536;

  private static final Pattern TOO_LARGE = Pattern.compile("larger than .*max size (\\d{1,9})");

  /** The channels in use: one with confirms for events, one without for letters. */
  private record Channels(
      Session session,
      Channel events,
      Channel letters,
      ConfirmWindow.InFlight flight,
      AtomicBoolean ended) {}

  final ConfirmWindow window;

  private final BusContext context;
  private final String exchange;
  private final ConnectionSupervisor supervisor;
  private final Thread thread;
  private final ReentrantLock channelsLock = new ReentrantLock();
  private final ReentrantLock lettersLock = new ReentrantLock();
  private final Deque<OutgoingMessage> letters = new ArrayDeque<>();
  private final long publisher = new SecureRandom().nextLong();
  private long letterBytes;
  private volatile ReturnCallback onReturn = returned -> {};
  private volatile @Nullable Channels channels;
  private volatile @Nullable String obstacle;
  private volatile int brokerLimit = Integer.MAX_VALUE;
  private volatile int frameMax;
  private volatile boolean writing;
  private volatile boolean closed;

  Sender(BusContext context, Settings settings, ConnectionSupervisor supervisor) {
    this.context = context;
    this.exchange = settings.exchange();
    this.supervisor = supervisor;
    this.window = new ConfirmWindow(context, settings.confirmWindow(), this::obstacle);
    this.thread =
        Thread.ofPlatform()
            .daemon()
            .name("caryatid " + context.id() + " sender")
            .unstarted(this::run);
  }

  /** Starts the thread. {@code onReturn} hears of requests that no queue took. */
  void start(ReturnCallback onReturn) {
    this.onReturn = onReturn;
    thread.start();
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
    LockSupport.unpark(thread);
  }

  /** Topology a request or a gather without blocking, or throws. */
  void postRequest(OutgoingMessage request) {
    if (!post(request)) {
      throw new OverloadedException(
          "too many requests wait to be sent on bus " + context.id() + ": " + obstacle());
    }
  }

  /** Topology a letter without blocking, or returns false because too many are waiting. */
  boolean post(OutgoingMessage letter) {
    lettersLock.lock();
    try {
      dropExpired();
      if (!letters.isEmpty()
          && (letters.size() >= MAX_QUEUED
              || letterBytes + letter.size() > ConfirmWindow.MAX_BYTES)) {
        return false;
      }
      letters.add(letter);
      letterBytes += letter.size();
    } finally {
      lettersLock.unlock();
    }
    LockSupport.unpark(thread);
    return true;
  }

  /** Forgets the oldest letters if nobody waits for them, and returns whether any are left. */
  private boolean dropExpired() {
    lettersLock.lock();
    try {
      while (!letters.isEmpty() && letters.getFirst().isExpired()) {
        nextMessage();
      }
      return !letters.isEmpty();
    } finally {
      lettersLock.unlock();
    }
  }

  private @Nullable OutgoingMessage nextMessage() {
    lettersLock.lock();
    try {
      OutgoingMessage letter = letters.poll();
      letterBytes -= letter == null ? 0 : letter.size();
      return letter;
    } finally {
      lettersLock.unlock();
    }
  }

  /** Returns how much is yet to be written or confirmed. */
  long backlog() {
    lettersLock.lock();
    try {
      return letters.stream().filter(letter -> !letter.isExpired()).count()
          + (writing ? 1 : 0)
          + window.size();
    } finally {
      lettersLock.unlock();
    }
  }

  String obstacle() {
    String known = obstacle;
    return known != null ? known : "the broker is slow to confirm";
  }

  private void run() {
    while (!closed) {
      try {
        sendAll();
        awaitWork();
      } catch (Throwable failure) {
        log.error("bus {} failed in sending: {}", context.id(), BrokerErrors.text(failure));
        LockSupport.parkNanos(this, RETRY.toNanos());
      }
    }
  }

  private void sendAll() {
    Channels current = channels;
    if (current != null) {
      try {
        writing = true;
        while (sendNext(current)) {}
        current.session.publisher().frames().flushBatch();
      } catch (Throwable failure) {
        ended(current, failure);
      } finally {
        writing = false;
      }
    }
  }

  private void awaitWork() {
    // A lock or a socket may have used up the permit of an unpark that came meanwhile.
    if (channels == null || !(dropExpired() || window.hasUnsent())) {
      LockSupport.parkNanos(this, LOOK_AGAIN.toNanos());
      dropExpired();
    }
  }

  private boolean sendNext(Channels to) throws IOException {
    OutgoingMessage letter = to.ended.get() ? null : nextMessage();
    if (letter != null && !letter.isExpired()) {
      letter.send(to.letters);
    }
    ConfirmWindow.Event event = window.nextFor(to.flight);
    if (event != null) {
      to.events.basicPublish(exchange, event.topic, event.nextProperties(publisher), event.body);
    }
    return letter != null || event != null;
  }

  @Override
  public void connected(Session session) throws IOException {
    frameMax = session.publisher().connection.getFrameMax();
    session.publisher().frames().batchWritesOf(thread);
    session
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
    openChannels(session);
  }

  private void openChannels(Session session) throws IOException {
    BrokerConnection line = session.publisher();
    var flight = new ConfirmWindow.InFlight();
    var opened =
        new Channels(session, line.newChannel(), line.newChannel(), flight, new AtomicBoolean());
    opened.events.confirmSelect();
    opened.events.addConfirmListener(
        (number, andEarlier) -> window.confirmed(flight, number, andEarlier),
        (number, andEarlier) -> retryLater(window.refused(flight, number, andEarlier)));
    opened.letters.addReturnListener(onReturn);
    channels = opened;
    opened.events.addShutdownListener(cause -> ended(opened, cause));
    opened.letters.addShutdownListener(cause -> ended(opened, cause));
    LockSupport.unpark(thread);
  }

  private void retryLater(List<ConfirmWindow.Event> refused) {
    supervisor.later(
        RETRY,
        () -> {
          window.resend(refused);
          LockSupport.unpark(thread);
        });
  }

  /**
   * Stops using the channels. After an error of one channel alone, the connection is still good.
   */
  private void ended(Channels ended, Throwable failure) {
    channelsLock.lock();
    try {
      if (ended.ended.getAndSet(true)) {
        return;
      }
      channels = null;
      window.end(ended.flight);
    } finally {
      channelsLock.unlock();
    }
    ShutdownSignalException signal = BrokerErrors.cause(failure, ShutdownSignalException.class);
    // The exchange is gone if it is not found, and every binding with it.
    if (signal == null || signal.isHardError() || BrokerErrors.code(failure) == AMQP.NOT_FOUND) {
      supervisor.lose(ended.session, failure);
      return;
    }
    String cause = BrokerErrors.text(failure);
    Matcher tooLarge = TOO_LARGE.matcher(cause);
    if (tooLarge.find()) {
      brokerLimit = Integer.parseInt(tooLarge.group(1));
    } else if (!cause.equals(obstacle)) {
      obstacle = cause;
      log.warn("bus {} cannot publish, and will keep trying: {}", context.id(), cause);
    }
    supervisor.later(RETRY, () -> reopen(ended));
  }

  private void reopen(Channels ended) {
    window.loseLargerThan(brokerLimit, "the broker's max_message_size is " + brokerLimit);
    try {
      ended.events.abort();
      ended.letters.abort();
      if (supervisor.isCurrent(ended.session)) {
        openChannels(ended.session);
      }
    } catch (Throwable failure) {
      supervisor.lose(ended.session, failure);
    }
  }

  @Override
  public void disconnected(Session session, String cause) {
    obstacle = "the connection to " + session.node() + " was lost (" + cause + ")";
    Channels current = channels;
    if (current != null) {
      ended(current, new IOException(cause));
    }
  }

  void close() {
    closed = true;
    window.close();
    LockSupport.unpark(thread);
  }
}

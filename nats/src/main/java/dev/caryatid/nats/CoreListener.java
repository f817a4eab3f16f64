package dev.caryatid.nats;

import dev.caryatid.process.broker.Broker;
import dev.caryatid.process.broker.BrokerTopics;
import dev.caryatid.process.broker.Parcel;
import dev.caryatid.sdk.BusException;
import io.nats.client.Dispatcher;
import io.nats.client.Message;
import java.time.Duration;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;

/**
 * A listener on core NATS, which keeps nothing and cannot slow a publisher. So it has a buffer and
 * a thread of its own, and counts what the buffer has no room for.
 */
final class CoreListener implements Broker.Listener {
  /** What a buffered message takes beyond its bytes, by which their number is bounded too. */
  private static final int OVERHEAD = 256;

  /** A full subscription may take long over its buffer. */
  private static final Duration DRAIN_TIMEOUT = Duration.ofDays(1);

  private static final Duration UNSUBSCRIBE_TIMEOUT = Duration.ofSeconds(2);
  private static final int NO_RESPONDERS = 503;

  private final Link link;
  private final String name;
  private final Dispatcher dispatcher;
  private final Consumer<CoreListener> onEnd;
  private final AtomicBoolean stopped = new AtomicBoolean();
  private final AtomicLong counted = new AtomicLong();
  private volatile boolean busy;

  CoreListener(
      Link link,
      List<Broker.Interest> interests,
      String queue,
      Broker.Receiver receiver,
      Consumer<CoreListener> onEnd) {
    this.link = link;
    this.onEnd = onEnd;
    name =
        BrokerTopics.quote(
            interests.stream()
                .filter(each -> each.channel() == Parcel.Channel.EVENTS)
                .findFirst()
                .orElse(interests.getFirst())
                .pattern());
    dispatcher = link.connection.createDispatcher(message -> pass(message, receiver));
    int buffer = link.settings.receiveBuffer();
    dispatcher.setPendingLimits(buffer / OVERHEAD, buffer);
    Set<String> subjects = new LinkedHashSet<>();
    for (Broker.Interest interest : interests) {
      // The server tells only a subscription outside any queue that nobody took a request.
      boolean isInbox =
          interest.channel() == Parcel.Channel.REPLIES && interest.pattern().startsWith(queue);
      for (String subject : link.subjects.matching(interest.channel(), interest.pattern())) {
        if (subjects.add(subject)) {
          var unused =
              isInbox ? dispatcher.subscribe(subject) : dispatcher.subscribe(subject, queue);
        }
      }
    }
    try {
      link.confirmSubscriptions(subjects);
    } catch (BusException failure) {
      discard();
      throw failure;
    }
  }

  private void pass(Message message, Broker.Receiver receiver) {
    busy = true;
    try {
      byte[] body = Objects.requireNonNullElse(message.getData(), new byte[0]);
      Parcel parcel =
          link.subjects.read(
              message.getSubject(),
              message.getReplyTo(),
              NatsHeaders.read(message.getHeaders()),
              body);
      if (!message.isStatusMessage()) {
        receiver.accept(parcel, null);
      } else if (message.getStatus().getCode() == NO_RESPONDERS) {
        receiver.accept(Parcel.unheard(parcel.topic()), null);
      }
    } catch (RuntimeException failure) {
      link.missed(
          1,
          "passing one to "
              + name
              + " failed with "
              + BrokerTopics.escape(failure.toString(), 300));
    } finally {
      busy = false;
    }
  }

  /** Called now and then. */
  void countDropped() {
    long dropped = dispatcher.getDroppedCount();
    long fresh = dropped - counted.getAndAccumulate(dropped, Math::max);
    if (fresh > 0) {
      link.missed(
          fresh,
          "the receiver of "
              + name
              + " is a whole receive-buffer behind, and core NATS cannot slow a publisher (durable = true loses none)");
    }
  }

  @Override
  public long backlog() {
    return Math.max(0, dispatcher.getPendingMessageCount()) + (busy ? 1 : 0);
  }

  /** The client waits for the server as long as for the buffer, so that runs on another thread. */
  @Override
  public void stop() {
    if (stopped.getAndSet(true)) {
      return;
    }
    if (!link.isConnected() && backlog() == 0) {
      discard();
      return;
    }
    var unsubscribed = new CompletableFuture<Boolean>();
    Thread.startVirtualThread(() -> drain(unsubscribed));
    unsubscribed
        .completeOnTimeout(false, UNSUBSCRIBE_TIMEOUT.toMillis(), TimeUnit.MILLISECONDS)
        .join();
  }

  private void drain(CompletableFuture<Boolean> unsubscribed) {
    try {
      CompletableFuture<Boolean> drained = dispatcher.drain(DRAIN_TIMEOUT);
      unsubscribed.complete(true);
      drained.join();
    } catch (InterruptedException | IllegalStateException closed) {
      Link.log.trace("the listener of {} was not drained", name, closed);
    } finally {
      unsubscribed.complete(true);
      countDropped();
      onEnd.accept(this);
    }
  }

  private void discard() {
    try {
      link.connection.closeDispatcher(dispatcher);
    } catch (IllegalStateException | IllegalArgumentException closed) {
      Link.log.trace("the listener of {} had ended", name, closed);
    }
    countDropped();
    onEnd.accept(this);
  }
}

package dev.caryatid.nats;

import dev.caryatid.process.broker.Broker;
import dev.caryatid.process.broker.Parcel;
import dev.caryatid.process.spi.BusContext;
import dev.caryatid.process.spi.DeadLetterQueue;
import dev.caryatid.process.spi.Patience;
import dev.caryatid.process.spi.Sink;
import dev.caryatid.sdk.BusException;
import dev.caryatid.sdk.MessageFormatException;
import dev.caryatid.sdk.OverloadedException;
import io.nats.client.impl.Headers;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Carries parcels over NATS. With {@code durable}, events go through JetStream, and all else still
 * goes over core NATS. Two platform threads do the upkeep: one that never waits, so that
 * keep-alives go on while modules keep every carrier busy, and one that asks the server.
 */
final class NatsBroker implements Broker {
  private static final long TICK_MILLIS = 250;
  private static final long AUDIT_MILLIS = 2000;

  /** The stop has waited for the backlog already; this is for what was published since. */
  private static final Duration LAST_FLUSH = Duration.ofMillis(500);

  private static final Duration POLL_TIMEOUT = Duration.ofMillis(200);

  private record Store(Streams streams, StoreWindow window, Letters letters) {}

  private final BusContext context;
  private final Link link;
  private final CoreWindow core;
  private final @Nullable Store store;
  private final Set<CoreListener> listeners = ConcurrentHashMap.newKeySet();
  private final Set<Puller> pullers = ConcurrentHashMap.newKeySet();
  private final ScheduledExecutorService upkeep;

  NatsBroker(BusContext context, Settings settings) throws InterruptedException {
    this.context = context;
    link = new Link(context, settings);
    try {
      store = settings.durable() ? openStore(link) : null;
    } catch (RuntimeException failure) {
      link.close();
      throw failure;
    }
    core = new CoreWindow(link);
    link.onRestored.add(() -> pullers.forEach(Puller::restart));
    upkeep = Executors.newScheduledThreadPool(2, link.platformThreads("upkeep"));
    every(TICK_MILLIS, this::tick);
    every(AUDIT_MILLIS, this::audit);
  }

  private static Store openStore(Link link) {
    var streams = new Streams(link);
    var window = new StoreWindow(link);
    return new Store(streams, window, new Letters(link, streams, window));
  }

  private void every(long millis, Runnable job) {
    Runnable guarded =
        () -> {
          try {
            job.run();
          } catch (Throwable failure) {
            Link.log.error("the upkeep of bus {} failed", context.id(), failure);
          }
        };
    var unused = upkeep.scheduleWithFixedDelay(guarded, millis, millis, TimeUnit.MILLISECONDS);
  }

  private void tick() {
    pullers.forEach(Puller::tick);
    if (store != null) {
      store.window.resend();
    }
  }

  private void audit() {
    listeners.forEach(CoreListener::countDropped);
    if (store != null && link.isConnected()) {
      store.streams.audit();
      pullers.forEach(Puller::audit);
    }
  }

  @Override
  public void send(Parcel parcel, @Nullable Patience patience) {
    boolean isEvent =
        parcel.channel() == Parcel.Channel.EVENTS || parcel.channel() == Parcel.Channel.RETURNS;
    Store keeper = isEvent ? store : null;
    String subject = link.subjects.of(parcel.channel(), parcel.topic());
    Headers headers = parcel.headers().isEmpty() ? null : NatsHeaders.write(parcel.headers());
    int size = parcel.body().length + (headers == null ? 0 : headers.serializedLength());
    checkSize(size, keeper == null ? 0 : Letters.MAX_EXTRA_BYTES);
    if (keeper != null) {
      if (patience != null && keeper.window.isFull()) {
        Room.await(keeper.window::isFull, parcel.topic(), patience, context);
      }
      keeper.window.send(subject, parcel.headers(), parcel.body(), () -> {});
      return;
    }
    if (patience != null && core.isFull()) {
      Room.await(core::isFull, parcel.topic(), patience, context);
    } else if (patience == null && core.isOverfull()) {
      throw new OverloadedException(
          "the server of bus " + context.id() + " has yet to take 64 MiB");
    }
    String replyTo = parcel.replyTo();
    link.publish(
        subject,
        replyTo == null ? null : link.subjects.of(Parcel.Channel.REPLIES, replyTo),
        headers,
        parcel.body());
    core.sent(size, isEvent);
  }

  /** The server would close the connection, and so harm other messages. */
  private void checkSize(int size, int reserved) {
    long limit = link.connection.getMaxPayload();
    if (size + reserved > limit && limit > 0) {
      throw new MessageFormatException(
          "with its headers the message is %d bytes; the NATS server's max_payload is %d%s"
              .formatted(
                  size, limit, reserved == 0 ? "" : ", of which a durable bus needs " + reserved));
    }
  }

  @Override
  public Listener listen(List<Interest> interests, String queue, Receiver receiver) {
    var listener = new CoreListener(link, interests, queue, receiver, listeners::remove);
    listeners.add(listener);
    return listener;
  }

  @Override
  public Optional<Listener> consume(Sink sink, String queue, Receiver receiver) {
    if (store == null) {
      return Optional.empty();
    }
    var puller =
        new Puller(
            link, store.streams, store.letters, context, sink, queue, receiver, pullers::remove);
    pullers.add(puller);
    return Optional.of(puller);
  }

  @Override
  public boolean takesByteStrings() {
    return link.settings.byteStrings();
  }

  @Override
  public boolean replays() {
    return store != null;
  }

  @Override
  public Optional<DeadLetterQueue> deadLetters() {
    return Optional.ofNullable(store).map(Store::letters);
  }

  @Override
  public void onOutage(Runnable action) {
    link.onOutage.add(action);
  }

  @Override
  public void flush(Duration timeout) {
    boolean confirmed =
        store == null
            ? core.confirm(timeout) || core.unconfirmedEvents() == 0
            : store.window.confirm(timeout);
    link.reportLoss();
    if (!confirmed) {
      throw new BusException(
          "the server of bus %s did not confirm %d messages within %d ms"
              .formatted(context.id(), unconfirmed(), timeout.toMillis()));
    }
  }

  private long unconfirmed() {
    return store == null ? core.unconfirmedEvents() : store.window.size();
  }

  @Override
  public long backlog() {
    if (link.isConnected() && !core.confirm(POLL_TIMEOUT)) {
      return 1 + unconfirmed();
    }
    return unconfirmed();
  }

  @Override
  public Status status() {
    boolean whole =
        store == null || (store.streams.isWhole() && pullers.stream().allMatch(Puller::isWhole));
    return new Status(link.works() && whole, link.lost(), List.of());
  }

  @Override
  public void close() {
    try {
      flush(LAST_FLUSH);
    } finally {
      // Acknowledgements and replies must be out too.
      if (link.isConnected()) {
        link.roundTrip(LAST_FLUSH);
      }
      upkeep.shutdownNow();
      listeners.forEach(CoreListener::countDropped);
      core.close();
      if (store != null) {
        store.window.close();
      }
      link.close();
    }
  }
}

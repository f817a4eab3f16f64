package dev.caryatid.nats;

import static java.nio.charset.StandardCharsets.US_ASCII;

import dev.caryatid.process.broker.Broker;
import dev.caryatid.process.broker.BrokerTopics;
import dev.caryatid.process.broker.Parcel;
import dev.caryatid.process.broker.Retries;
import dev.caryatid.process.spi.BusContext;
import dev.caryatid.process.spi.Receipt;
import dev.caryatid.process.spi.Sink;
import dev.caryatid.sdk.BusException;
import io.nats.client.Dispatcher;
import io.nats.client.JetStreamApiException;
import io.nats.client.Message;
import io.nats.client.api.AckPolicy;
import io.nats.client.api.ConsumerConfiguration;
import io.nats.client.api.ConsumerInfo;
import io.nats.client.api.DeliverPolicy;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.UUID;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Feeds a subscription from its JetStream consumer. It asks for as many messages as its {@link
 * Pace} allows, and tells the server that it is still at work on those it holds.
 *
 * <p>The listener's thread, the subscriber's and the timer all call it. The lock guards the plain
 * fields, and nothing waits under it.
 */
final class Puller implements Broker.Listener {
  /** Each pull ends after this, so an idle one shows that the consumer is there. */
  private static final Duration PULL_LIFE = Duration.ofSeconds(1);

  private static final long SILENCE_NANOS = 3 * PULL_LIFE.toNanos();

  /** Bounds what one pull brings. One message of any size still fits. */
  private static final long MAX_HELD_BYTES = 64 << 20;

  /** A plain subscription's consumer outlives its process by this. */
  private static final Duration INACTIVE = Duration.ofMinutes(10);

  /** A message that has come so often may be what kills its process, and is taken alone. */
  private static final int SUSPECT_DELIVERIES = 3;

  private static final int MAX_DELIVERIES = 21;

  private final Link link;
  private final Streams streams;
  private final Letters letters;
  private final BusContext context;
  private final Sink sink;
  private final String queue;
  private final Broker.Receiver receiver;
  private final Consumer<Puller> onEnd;
  private final String inbox;
  private final Dispatcher dispatcher;
  private final ReentrantLock lock = new ReentrantLock();
  private final Map<Long, Delivery> held = new LinkedHashMap<>();
  private final Pace pace;
  private long heldBytes;
  private int requested;
  private int started;
  private int suspects;
  private long heard = System.nanoTime();
  private long keptAlive = System.nanoTime();
  private boolean stopped;
  private volatile Instant position;
  private volatile long lastOwed = Long.MAX_VALUE;
  private volatile long reached;
  private volatile boolean whole = true;

  Puller(
      Link link,
      Streams streams,
      Letters letters,
      BusContext context,
      Sink sink,
      String queue,
      Broker.Receiver receiver,
      Consumer<Puller> onEnd) {
    this.link = link;
    this.streams = streams;
    this.letters = letters;
    this.context = context;
    this.sink = sink;
    this.queue = queue;
    this.receiver = receiver;
    this.onEnd = onEnd;
    pace = new Pace(sink);
    position = Objects.requireNonNullElse(sink.startAt(), Instant.now());
    streams.patiently(this::join);
    inbox = link.subjects.root + ":pulled." + UUID.randomUUID();
    dispatcher = link.connection.createDispatcher(this::arrived);
    dispatcher.setPendingLimits(0, 0);
    dispatcher.subscribe(inbox);
    locked(() -> {});
  }

  private boolean join() throws IOException, JetStreamApiException {
    ConsumerInfo found =
        sink.group() == null
            ? null
            : Streams.orNull(() -> streams.api.getConsumerInfo(streams.events, queue));
    if (found == null) {
      create(sink.startAt());
    } else if (found.getDelivered().getStreamSequence() + 1
        < streams.api.getStreamInfo(streams.events).getStreamState().getFirstSequence()) {
      Link.log.warn(
          "bus {}: the stream has dropped old messages that {} had not reached, so it may have missed some",
          link.busId,
          this);
    }
    return true;
  }

  private void create(@Nullable Instant from) throws IOException, JetStreamApiException {
    List<String> filters =
        new ArrayList<>(link.subjects.matching(Parcel.Channel.EVENTS, sink.pattern()));
    filters.add(link.subjects.of(Parcel.Channel.RETURNS, queue));
    ConsumerConfiguration.Builder config =
        ConsumerConfiguration.builder()
            .durable(queue)
            .description(toString())
            .filterSubjects(filters)
            .ackPolicy(AckPolicy.Explicit)
            .ackWait(link.settings.ackWait())
            .maxAckPending(Integer.MAX_VALUE)
            .maxPullWaiting(1 << 16)
            .inactiveThreshold(sink.group() == null ? INACTIVE : null);
    if (from == null) {
      config.deliverPolicy(DeliverPolicy.New);
    } else if (from.isAfter(Instant.EPOCH)) {
      config.deliverPolicy(DeliverPolicy.ByStartTime).startTime(from.atZone(ZoneOffset.UTC));
    }
    try {
      streams.api.createConsumer(streams.events, config.build());
    } catch (JetStreamApiException refused) {
      // Another member may have been quicker.
      if (Streams.orNull(() -> streams.api.getConsumerInfo(streams.events, queue)) == null) {
        throw refused;
      }
    }
  }

  /** Makes a change, and then asks for more if there is room. */
  private void locked(Runnable change) {
    lock.lock();
    try {
      change.run();
      int room = pace.limit() - held.size() - requested;
      if (!stopped
          && suspects == 0
          && room > pace.limit() / 4
          && heldBytes < MAX_HELD_BYTES
          && link.isConnected()) {
        heard = requested == 0 ? System.nanoTime() : heard;
        requested += room;
        String pull =
            "{\"batch\":"
                + room
                + ",\"expires\":"
                + PULL_LIFE.toNanos()
                + ",\"max_bytes\":"
                + Math.max(MAX_HELD_BYTES / 4, 2 * link.connection.getMaxPayload())
                + "}";
        tell("$JS.API.CONSUMER.MSG.NEXT." + streams.events + "." + queue, inbox, pull);
      }
    } finally {
      lock.unlock();
    }
  }

  /** What is lost here, the server makes up for by sending the message again. */
  private void tell(String subject, @Nullable String replyTo, String text) {
    try {
      link.publish(subject, replyTo, null, text.getBytes(US_ASCII));
    } catch (BusException closed) {
      Link.log.trace("{} could not tell the server {}", this, text, closed);
    }
  }

  private void arrived(Message message) {
    if (!message.isJetStream()) {
      // A pull has ended. One that failed does not say how much it had left, and is found by its
      // silence.
      String left =
          message.getHeaders() == null
              ? null
              : message.getHeaders().getFirst("Nats-Pending-Messages");
      if (left != null) {
        locked(() -> hear(Integer.parseInt(left)));
      }
      return;
    }
    var delivery = new Delivery(message);
    locked(
        () -> {
          hear(1);
          delivery.admit();
        });
    if (delivery.admitted && delivery.count > MAX_DELIVERIES) {
      delivery.giveUp(
          "its subscribers went away " + MAX_DELIVERIES + " times without finishing it",
          MAX_DELIVERIES);
    } else if (delivery.admitted) {
      if (delivery.isSuspect()) {
        Link.log.warn(
            "bus {}: {} takes message {} on {} alone, as this is its delivery {}; after {} it is a dead letter",
            link.busId,
            this,
            delivery.place,
            BrokerTopics.quote(delivery.event.eventTopic()),
            delivery.count,
            MAX_DELIVERIES);
      }
      receiver.accept(delivery.event, delivery);
    }
  }

  private void hear(int answered) {
    heard = System.nanoTime();
    requested = Math.max(0, requested - answered);
  }

  /** Called four times a second. It never waits. */
  void tick() {
    locked(
        () -> {
          pace.tick(
              started > 0
                  && started < sink.concurrency()
                  && held.size() > started
                  && held.size() >= pace.limit() * 3 / 4);
          if (System.nanoTime() - keptAlive > link.settings.ackWait().toNanos() / 4
              && link.isConnected()) {
            keptAlive = System.nanoTime();
            held.values().forEach(delivery -> tell(delivery.ackSubject, null, "+WPI"));
          }
        });
  }

  /** Forgets the pulls that went with a connection. */
  void restart() {
    locked(() -> requested = 0);
  }

  /** Looks for the consumer if its pulls go unanswered, and restores it. Called now and then. */
  void audit() {
    if (!isSilent()) {
      return;
    }
    try {
      whole = streams.once(this::restore);
      restart();
    } catch (BusException e) {
      if (whole) {
        Link.log.warn("bus {}: {} gets no messages: {}", link.busId, this, e.getMessage());
      }
      whole = false;
    }
  }

  private boolean isSilent() {
    lock.lock();
    try {
      return !stopped && requested > 0 && System.nanoTime() - heard > SILENCE_NANOS;
    } finally {
      lock.unlock();
    }
  }

  private boolean restore() throws IOException, JetStreamApiException {
    if (Streams.orNull(() -> streams.api.getConsumerInfo(streams.events, queue)) == null) {
      Link.log.warn(
          "bus {}: the consumer of {} was deleted. It starts again at {}, and may repeat messages",
          link.busId,
          this,
          position);
      create(position);
    }
    return true;
  }

  boolean isWhole() {
    return whole;
  }

  /**
   * A group's backlog is safe on the server. A plain subscription works off what is there by now.
   */
  @Override
  public void stop() {
    if (sink.group() != null) {
      leave();
    } else if (context.isStopping() && link.isConnected()) {
      try {
        lastOwed =
            streams
                .once(() -> streams.api.getStreamInfo(streams.events))
                .getStreamState()
                .getLastSequence();
      } catch (BusException e) {
        Link.log.debug("{} does not know where its stream ends", this, e);
      }
    }
  }

  private void leave() {
    locked(
        () -> {
          stopped = true;
          List.copyOf(held.values()).stream()
              .filter(delivery -> !delivery.running)
              .forEach(Delivery::returned);
        });
  }

  @Override
  public long backlog() {
    if (sink.group() != null || reached >= lastOwed || !link.isConnected()) {
      return 0;
    }
    try {
      ConsumerInfo info = streams.once(() -> streams.api.getConsumerInfo(streams.events, queue));
      return info.getNumPending() + unseen(info);
    } catch (BusException e) {
      return 0;
    }
  }

  /** Returns how many the server has sent that have not come yet. */
  private long unseen(ConsumerInfo info) {
    lock.lock();
    try {
      return Math.max(0, info.getNumAckPending() - held.size());
    } finally {
      lock.unlock();
    }
  }

  @Override
  public void close() {
    leave();
    onEnd.accept(this);
    try {
      if (link.isConnected()) {
        // What the open pulls bring meanwhile is handed back, and need not wait for ack-wait.
        var unused = dispatcher.drain(Duration.ofNanos(SILENCE_NANOS));
        if (sink.group() == null) {
          streams.once(() -> streams.api.deleteConsumer(streams.events, queue));
        }
      } else {
        link.connection.closeDispatcher(dispatcher);
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    } catch (BusException | IllegalStateException e) {
      Link.log.debug("{} is left to expire", this, e);
    }
  }

  @Override
  public String toString() {
    String group = sink.group();
    return (group == null ? "the subscription to " : "group " + BrokerTopics.quote(group) + " of ")
        + BrokerTopics.quote(sink.pattern());
  }

  private final class Delivery implements Receipt {
    final Parcel event;
    final String ackSubject;
    final long count;
    private final long place;
    private final Instant time;
    boolean admitted;
    boolean running;
    private int attempts;

    Delivery(Message message) {
      byte[] body = Objects.requireNonNullElse(message.getData(), new byte[0]);
      event =
          link.subjects.read(
              message.getSubject(), null, NatsHeaders.read(message.getHeaders()), body);
      ackSubject = message.getReplyTo();
      var meta = message.metaData();
      count = meta.deliveredCount();
      place = meta.streamSequence();
      time = meta.timestamp().toInstant();
    }

    private boolean isSuspect() {
      return count > SUSPECT_DELIVERIES;
    }

    /** One that is held already was sent again because its keep-alives were lost. */
    void admit() {
      if (held.containsKey(place)) {
        return;
      }
      if (stopped) {
        tell(ackSubject, null, "-NAK");
      } else if (suspects > 0) {
        // Each comes back at a time of its own, and so not behind the suspect again.
        long delay =
            ThreadLocalRandom.current().nextLong(PULL_LIFE.toNanos() / 10, PULL_LIFE.toNanos());
        tell(ackSubject, null, "-NAK {\"delay\":" + delay + "}");
      } else {
        admitted = true;
        held.put(place, this);
        heldBytes += event.body().length;
        suspects += isSuspect() ? 1 : 0;
        reached = Math.max(reached, place);
      }
    }

    @Override
    public boolean claim() {
      if (sink.group() != null && context.isStopping()) {
        leave();
      }
      lock.lock();
      try {
        if (!equals(held.get(place))) {
          return false;
        }
        if (stopped && sink.group() != null) {
          returned(); // A retry that would hold up the stop.
          return false;
        }
        started += running ? 0 : 1;
        running = true;
        attempts++;
        return true;
      } finally {
        lock.unlock();
      }
    }

    private void settle(String answer) {
      locked(
          () -> {
            if (held.remove(place, this)) {
              heldBytes -= event.body().length;
              suspects -= isSuspect() ? 1 : 0;
              started -= running ? 1 : 0;
              position = held.isEmpty() ? time : held.values().iterator().next().time;
              pace.finishedOne();
              tell(ackSubject, null, answer);
            }
          });
    }

    @Override
    public void done() {
      settle("+ACK");
    }

    @Override
    public void returned() {
      settle("-NAK");
    }

    @Override
    public void failed(String error) {
      giveUp(error, attempts);
    }

    void giveUp(String error, int tries) {
      try {
        letters.add(event, queue, sink.group(), error, tries, this::done);
      } catch (BusException e) {
        link.missed(
            1,
            "one on "
                + BrokerTopics.quote(event.eventTopic())
                + " failed and cannot be kept as a dead letter: "
                + e.getMessage());
        done();
      }
    }

    @Override
    public @Nullable Duration retryAfter(int failures) {
      return Retries.pauseAfter(failures, link.settings.maxRetries(), link.settings.retryDelay());
    }
  }
}

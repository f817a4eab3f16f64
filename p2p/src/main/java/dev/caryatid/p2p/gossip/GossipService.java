package dev.caryatid.p2p.gossip;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.google.protobuf.ByteString;
import dev.caryatid.p2p.Arrivals;
import dev.caryatid.p2p.PeerException;
import dev.caryatid.p2p.PeerException.Kind;
import dev.caryatid.p2p.PeerId;
import dev.caryatid.p2p.PubSub;
import dev.caryatid.p2p.calls.Format;
import dev.caryatid.p2p.calls.Pipe;
import dev.caryatid.p2p.calls.Waits;
import dev.caryatid.p2p.concurrent.BargingLock;
import dev.caryatid.p2p.concurrent.SafeLog;
import dev.caryatid.p2p.host.Host;
import dev.caryatid.p2p.host.PeerInfo;
import dev.caryatid.p2p.host.PeerStream;
import dev.caryatid.p2p.identity.Identity;
import dev.caryatid.p2p.wire.Text;
import java.time.Duration;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.function.ToIntFunction;
import org.jspecify.annotations.Nullable;

/**
 * Runs a {@link Router} on a host. The lock guards the router and the subscribers, and nothing
 * waits or checks a signature under it, as the event loop takes it too.
 */
public final class GossipService implements AutoCloseable {
  static final SafeLog log = new SafeLog("caryatid.gossip");

  private static final List<String> PROTOCOLS = List.of("/meshsub/1.1.0", "/meshsub/1.0.0");

  /** A peer that speaks either is hyveOS, which closes a connection that has no open stream. */
  private static final Set<String> HYVEOS = Set.of("/apps/0.1.0", "/scripting/0.1.0");

  /** A peer has one stream, and others that are closing. */
  private static final int MAX_STREAMS = 8;

  private static final int MAX_BEHIND_BYTES = 16 << 20;
  private static final int MAX_SUBSCRIPTIONS = 4096;

  /** What a waiting message costs beyond its data. */
  private static final int OVERHEAD = 512;

  /** How long a new peer is given to say what it subscribes to. */
  private static final Duration NEWS_TIME = Duration.ofSeconds(1);

  private static final Duration PUBLISH_TIMEOUT = Duration.ofSeconds(10);
  private static final Duration CLOSE_TIMEOUT = Duration.ofSeconds(5);

  /** A message for a subscriber. */
  record Delivery(Signed message, String id, PeerId forwarder) {
    int weight() {
      return 2 * message.data().size() + OVERHEAD;
    }
  }

  private final Host host;
  private final Identity identity;
  private final BargingLock lock = new BargingLock();
  private final Map<PeerId, Outbound> outbound = new ConcurrentHashMap<>();
  private final Router router = new Router(this::send);
  private final Map<String, Map<Object, Consumer<Delivery>>> subscribers = new HashMap<>();
  private final Map<Object, Runnable> endings = new HashMap<>();

  /**
   * It starts at the time in nanoseconds, as rust-libp2p's does, so a restart repeats no number.
   */
  private final AtomicLong numbers = new AtomicLong(System.currentTimeMillis() * 1_000_000);

  private volatile long newsDue = System.nanoTime();
  private volatile boolean closed;

  /** Starts to speak the protocol. Call it before the host listens. */
  public GossipService(Host host, Identity identity) {
    this.host = host;
    this.identity = identity;
    for (String protocol : PROTOCOLS) {
      host.handle(protocol, MAX_STREAMS, stream -> read(stream, protocol));
    }
    host.addListener(new Peers());
    Thread.ofVirtual().name("caryatid gossip").start(this::beat);
  }

  /** Returns the view in bytes. */
  public PubSub<byte[]> view() {
    return new GossipView<>(this, Format.bytes());
  }

  private void send(PeerId peer, byte[] frame) {
    Outbound out = outbound.get(peer);
    if (out != null) {
      out.offer(frame);
    }
  }

  private <T> T locked(Supplier<T> step) {
    lock.lock();
    try {
      return step.get();
    } finally {
      lock.unlock();
    }
  }

  private Outbound meet(PeerId peer, String protocol) {
    router.add(peer);
    return outbound.computeIfAbsent(
        peer, id -> new Outbound(host, peer, protocol, () -> locked(router::greeting)));
  }

  private void forget(PeerId peer) {
    router.remove(peer);
    Optional.ofNullable(outbound.remove(peer)).ifPresent(Outbound::end);
  }

  private void read(PeerStream stream, String protocol) {
    PeerId from = stream.peer();
    stream.deadline(Duration.ofDays(3650));
    for (byte[] frame; (frame = readFrame(stream)) != null; ) {
      Rpc rpc = Rpc.decode(frame);
      lock.run(
          () -> {
            meet(from, protocol);
            router.control(from, rpc);
          });
      rpc.messages().forEach(message -> receive(message, from));
    }
  }

  private static byte @Nullable [] readFrame(PeerStream stream) {
    try {
      return stream.readFrame(Rpc.MAX_BYTES);
    } catch (PeerException failure) {
      if (failure.kind() == Kind.TOO_LARGE) {
        log.warn("a gossip stream is closed: {}", failure.getMessage());
      }
      throw failure;
    }
  }

  /** A message is noted only once it is proved, or a forgery could shut the real one out. */
  private void receive(Signed message, PeerId from) {
    String id = message.id();
    if (message.author().equals(host.id())
        || locked(
            () ->
                !router.takes(message.topic())
                    || router.seen.has(id, message.author(), message.number()))) {
      return;
    }
    if (!message.isAuthentic()) {
      log.debug("dropped a message from {} that its author did not sign", from);
      return;
    }
    lock.run(
        () -> {
          if (router.seen.add(id, message.author(), message.number())) {
            deliver(new Delivery(message, id, from));
            router.forward(message, id, from);
          }
        });
  }

  private void deliver(Delivery delivery) {
    subscribers
        .getOrDefault(delivery.message.topic(), Map.of())
        .values()
        .forEach(subscriber -> subscriber.accept(delivery));
  }

  String publish(String topic, byte[] data) {
    check(topic);
    Signed message =
        Signed.by(identity, host.id(), numbers.incrementAndGet(), topic, ByteString.copyFrom(data));
    byte[] frame = Rpc.of(message);
    if (frame.length > Rpc.MAX_BYTES) {
      throw new PeerException(
          Kind.TOO_LARGE,
          "with its topic and signature the message is %d bytes; the limit is %d"
              .formatted(frame.length, Rpc.MAX_BYTES));
    }
    try {
      awaitRoom(awaitSubscribers(topic));
    } catch (InterruptedException e) {
      throw Waits.interrupted(e);
    }
    String id = message.id();
    lock.run(
        () -> {
          router.seen.add(id, host.id(), message.number());
          deliver(new Delivery(message, id, host.id()));
          router.publish(message, id, frame);
        });
    return id;
  }

  private List<PeerId> awaitSubscribers(String topic) throws InterruptedException {
    long deadline = newsDue;
    List<PeerId> peers = locked(() -> router.subscribers(topic));
    while (peers.isEmpty() && !Waits.until(deadline).isZero()) {
      Thread.sleep(5);
      peers = locked(() -> router.subscribers(topic));
    }
    if (peers.isEmpty() && !locked(() -> subscribers.containsKey(topic))) {
      throw new PeerException(
          Kind.TOPIC_NOT_SUBSCRIBED, "no connected peer takes the topic " + Text.quote(topic));
    }
    return peers;
  }

  private void awaitRoom(List<PeerId> peers) throws InterruptedException {
    long deadline = Waits.deadline(PUBLISH_TIMEOUT);
    for (PeerId peer : peers) {
      Outbound out = outbound.get(peer);
      if (out != null) {
        out.hasPublished = true;
        if (!out.awaitRoom(deadline)) {
          throw new PeerException(
              Kind.OVERLOADED, "the message was not sent, as " + peer + " is far behind");
        }
      }
    }
  }

  <T> Arrivals<T> subscribe(String topic, Function<Delivery, T> view, ToIntFunction<T> weight) {
    check(topic);
    var key = new Object();
    var pipe = new Pipe<T>(MAX_BEHIND_BYTES, weight, () -> lock.run(() -> unsubscribe(topic, key)));
    Consumer<Delivery> subscriber =
        delivery -> {
          if (!pipe.offer(view.apply(delivery))) {
            pipe.fail(
                new PeerException(
                    Kind.OVERLOADED,
                    "the subscriber of " + Text.quote(topic) + " fell 16 MiB behind"));
          }
        };
    lock.run(
        () -> {
          check(topic);
          boolean isNew = !subscribers.containsKey(topic);
          if (endings.size() >= MAX_SUBSCRIPTIONS
              || (isNew && subscribers.size() >= Router.MAX_TOPICS)) {
            throw new PeerException(
                Kind.OVERLOADED,
                "a node takes %d subscriptions, to %d topics"
                    .formatted(MAX_SUBSCRIPTIONS, Router.MAX_TOPICS));
          }
          subscribers.computeIfAbsent(topic, name -> new HashMap<>()).put(key, subscriber);
          endings.put(key, pipe::end);
          if (isNew) {
            router.setOwn(topic, true);
          }
        });
    return pipe;
  }

  private void unsubscribe(String topic, Object key) {
    endings.remove(key);
    Map<Object, Consumer<Delivery>> ofTopic = requireNonNull(subscribers.get(topic));
    ofTopic.remove(key);
    if (ofTopic.isEmpty()) {
      subscribers.remove(topic);
      router.setOwn(topic, false);
    }
  }

  private void check(String topic) {
    if (topic.isEmpty() || topic.getBytes(UTF_8).length > Router.MAX_TOPIC_BYTES) {
      throw new IllegalArgumentException(
          "a gossip topic must be from 1 to " + Router.MAX_TOPIC_BYTES + " bytes");
    }
    if (closed) {
      throw new PeerException(Kind.CLOSED, "the node is closed");
    }
  }

  private void beat() {
    while (!closed) {
      LockSupport.parkNanos(TimeUnit.SECONDS.toNanos(1));
      log.survive("the gossip heartbeat", this::heartbeat);
    }
  }

  private void heartbeat() {
    outbound.forEach(
        (peer, out) -> {
          int dropped = out.takeDropped();
          if (dropped > 0) {
            log.warn("dropped {} gossip frames for {}, which is 4 MiB behind", dropped, peer);
          }
        });
    lock.run(
        () -> {
          // The host tells of no loss of a peer that never identified itself.
          outbound.keySet().stream()
              .filter(peer -> !host.isConnected(peer))
              .toList()
              .forEach(this::forget);
          router.heartbeat();
        });
  }

  /** Ends the subscriptions, and gives peers a while to take what was published. */
  @Override
  public void close() {
    closed = true;
    lock.run(() -> endings.values().forEach(Runnable::run));
    List<Outbound> all = List.copyOf(outbound.values());
    all.forEach(Outbound::end);
    long deadline = Waits.deadline(CLOSE_TIMEOUT);
    try {
      for (Outbound out : all) {
        if (out.hasPublished && out.isStarted()) {
          out.awaitEnd(deadline);
        }
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  private final class Peers implements Host.Listener {
    @Override
    public void connected(PeerInfo peer) {
      PROTOCOLS.stream()
          .filter(peer.protocols()::contains)
          .findFirst()
          .ifPresent(protocol -> lock.run(() -> greet(peer, protocol)));
    }

    private void greet(PeerInfo peer, String protocol) {
      newsDue = Waits.deadline(NEWS_TIME);
      Outbound out = meet(peer.id(), protocol);
      if (!closed
          && (out.isStarted()
              || !router.greeting().isEmpty()
              || !Collections.disjoint(peer.protocols(), HYVEOS))) {
        out.renew();
      }
    }

    @Override
    public void disconnected(PeerId peer) {
      lock.run(() -> forget(peer));
    }
  }
}
